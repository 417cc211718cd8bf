# Bytes and time for each way of keeping a table of periods, from build/bench/rollups.csv.

set datafile separator ","
set terminal svg size 900,340 font "sans-serif,13" background "white" noenhanced
set output "build/bench/rollups.svg"
set logscale x
set yrange [3.5:-0.5]
set grid xtics ytics linecolor "#dddddd" linetype 1
set border 1
set tics nomirror scale 0
set key at screen 0.57, screen 0.07 center center horizontal width 1

rows = "build/bench/rollups.csv"
ways = "sketchfreq 'Parquet (bytes), DuckDB (time)' 'indexed table of counts'"
colours = "#0072b2 #e69f00 #777777"
titles = "'Stored MB, every count exact' 'Milliseconds for the top 10 of all periods'"
label(value) = sprintf(value < 10 ? "%.2g" : "%.0f", value)
stream(row) = strcol(1) . (row < 2 ? "\n(integers)" : "\n(text)")

set multiplot layout 1,2 margins 0.15,0.98,0.22,0.90 spacing 0.05
do for [panel = 0:1] {
	set title word(titles, panel + 1)
	set xrange [(panel ? 1 : 0.1):1000]
	if (panel) { unset key }
	# The middle way's figure goes below its point, clear of a neighbour's.
	plot for [way = 1:3] rows using (column(1 + 3 * panel + way)):0:ytic(panel ? "" : stream($0)) \
			with points linecolor rgb word(colours, way) pointtype word("7 9 5", way) + 0 title word(ways, way), \
		for [way = 1:3] rows using (column(1 + 3 * panel + way)):0:(label(column(1 + 3 * panel + way))) \
			with labels offset 0,(way == 2 ? -0.9 : 0.9) textcolor rgb word(colours, way) notitle
}
unset multiplot
