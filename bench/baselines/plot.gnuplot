# Error against memory, from build/bench/baselines.csv. Our methods are the solid lines.

set datafile separator ","
set terminal svg size 1200,760 font "sans-serif,13" background "white" noenhanced
set output "build/bench/baselines.svg"
set logscale xy
set xrange [0.21:9.5]
set xtics (0.25, 0.5, 1, 2, 4, 8)
set ytics 10
unset mxtics
unset mytics
set format y "%g"
set grid linecolor "#dddddd" linetype 1
set border 3
set tics nomirror

streams = "retail kosarak_head oltp mathoverflow_edges"
colours = "#000000 #0072b2 #777777 #56b4e9 #009e73 #e69f00 #d55e00 #cc79a7 #7b3294 #8c510a #a6761d #66a61e"
one_key = "'tower bayes' 'cms bayes' 'tower bayes with filter=50' Count-Min 'conservative update' ".\
	"'Count Sketch' 'Augmented Sketch' 'Cold Filter' LCM LCS LS 'LS with a perfect oracle'"
all_keys = "'tower belief' 'cms belief' 'flore belief' PR-Sketch 'PR-Sketch given the keys' NZE ".\
	"'NZE given the keys'"

# A logarithmic axis has no 0, so an error below the floor is drawn on it.
floor_value = 0.01
rows(stream, method) = sprintf("< grep '^%s,[0-9.]*,%s,' build/bench/baselines.csv", stream, method)
is_ours(method) = strstrt(method, "bayes") + strstrt(method, "belief") > 0

set multiplot
do for [half = 0:1] {
	methods = half ? all_keys : one_key
	top = half ? 0.45 : 0.95
	do for [i = 1:4] {
		set lmargin at screen 0.08 + 0.235 * (i - 1)
		set rmargin at screen 0.08 + 0.235 * (i - 1) + 0.185
		set tmargin at screen top
		set bmargin at screen top - 0.29
		set title word(streams, i) offset 0,-0.6
		set xlabel "bytes a key" offset 0,0.5
		set ylabel (i > 1 ? "" : half ? "AAE, all keys together" : "AAE, one key at a time")
		unset key
		if (i == 4) { set key at screen 0.52, screen top - 0.365 center top vertical maxrows 3 }
		plot for [m = 1:words(methods)] rows(word(streams, i), word(methods, m)) \
			using 2:($4 > floor_value ? $4 : floor_value) with linespoints \
			linecolor rgb word(colours, m) linewidth (is_ours(word(methods, m)) ? 2.4 : 1.3) \
			dashtype 2 - is_ours(word(methods, m)) pointtype m pointsize 0.5 title word(methods, m)
	}
}
unset multiplot
