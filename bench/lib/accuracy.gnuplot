# Error against size, from build/bench/accuracy.csv: one figure for each way of asking.

set datafile separator ","
set terminal svg size 900,680 font "sans-serif,13" background "white" noenhanced
set logscale xy
set xrange [21:950]
set xtics (25, 50, 100, 200, 400, 800)
unset mxtics
set format y "%g"
set grid linecolor "#dddddd" linetype 1
set border 3
set tics nomirror

streams = "retail kosarak_head oltp mathoverflow_edges"
colours = "#777777 #000000 #0072b2 #56b4e9 #009e73 #e69f00 #d55e00 #cc79a7 #7b3294"
one_key = "'1 for every key' 'Count Sketch' 'cms min' 'cms bayes' 'cms ratio' 'tower min' ".\
	"'tower bayes' 'lego neural' 'meta neural'"
all_keys = "'1 for every key' 'cms min' 'cms em' 'cms belief' 'tower em' 'tower belief' ".\
	"'flore flore' 'flore belief'"

# A logarithmic axis has no 0, so an error below the floor is drawn on it.
floor_value = 0.001
rows(stream, method) = sprintf("< grep '^%s,[0-9]*,%s,' build/bench/accuracy.csv", stream, method)
set ytics 10
unset mytics

do for [figure in "one_key all_keys"] {
	methods = value(figure)
	set output sprintf("build/bench/%s.svg", figure)
	set multiplot layout 2,2 margins 0.11,0.98,0.20,0.95 spacing 0.09,0.11
	do for [i = 1:4] {
		set title word(streams, i) offset 0,-0.6
		set xlabel (i > 2 ? "size, kB" : "")
		set ylabel (i % 2 ? "mean absolute error" : "")
		unset key
		if (i == 4) { set key at screen 0.54, screen 0.11 center top vertical maxrows 3 width 2 }
		plot for [m = 1:words(methods)] rows(word(streams, i), word(methods, m)) \
			using 2:($4 > floor_value ? $4 : floor_value) with linespoints \
			linecolor rgb word(colours, m) linewidth 1.6 dashtype 1 + (m == 1) \
			pointtype (m == 1 ? 0 : m + 2) pointsize 0.6 title word(methods, m)
	}
	unset multiplot
}
