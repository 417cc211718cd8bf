# Bytes and time for each way of keeping a table of periods, from build/bench/rollups.csv.

set datafile separator ","
set terminal svg size 900,360 font "sans-serif,13" background "white" noenhanced
set output "build/bench/rollups.svg"
set logscale x
set yrange [3.5:-0.5]
set grid xtics ytics linecolor "#dddddd" linetype 1
set border 1
set tics nomirror scale 0
set key at screen 0.56, screen 0.06 center center vertical maxrows 1 Left reverse samplen 0 width -4

rows = "build/bench/rollups.csv"
ways = "sketchfreq 'Parquet (bytes), DuckDB (time)' 'indexed table of counts'"
colours = "#0072b2 #d55e00 #777777"
titles = "'Stored MB, every count exact' 'Milliseconds for the top 10 of all periods'"
label(value) = sprintf(value < 10 ? "%.2g" : "%.0f", value)
value_of(panel, way) = column(1 + 3 * panel + way)

set ytics ("retail\n(integers)" 0, "oltp\n(integers)" 1, "baby_names\n(text)" 2, "reddit_domains\n(text)" 3)
set multiplot layout 1,2 margins 0.15,0.97,0.21,0.86 spacing 0.05
do for [panel = 0:1] {
	set title word(titles, panel + 1)
	set xrange [(panel ? 1 : 0.1):1000]
	if (panel) { unset key; set ytics ("" 0, "" 1, "" 2, "" 3) }
	# The middle way's figure goes below its point, clear of a neighbour's.
	plot for [way = 1:3] rows using (value_of(panel, way)):0 \
			with points linecolor rgb word(colours, way) pointtype int(word("7 9 5", way)) title word(ways, way), \
		for [way = 1:3] rows using (value_of(panel, way)):0:(label(value_of(panel, way))) \
			with labels offset 0,(way == 2 ? -0.9 : 0.9) textcolor rgb word(colours, way) notitle
}
unset multiplot
