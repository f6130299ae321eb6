# ---- The counter's final values, over many runs ----

heading = 'Final values of the counter'
note = sprintf('%.0f of %.0f runs lost updates. With none lost, the value is %.0f.', \
    broken_runs, runs, expected)
height = 520
eval open_page
eval panel(110, height - 70)

# The right value is on the axis unless that would squeeze the bars out of sight.
last = expected - lowest <= 300 * bar ? most(highest, expected) : highest
room = most(1.5 * bar, 0.02 * (last - lowest))
set xrange [lowest - room : last + room]
set xtics most(1, round_up((last - lowest + 2 * room) / 11.))
set yrange [0:axis_top(1.05 * tallest)]
set ytics 0, axis_step(1.05 * tallest)
set format y '%.10g%%'
set ylabel 'share of the runs' textcolor rgb ink
set label 'final value' at screen X((left + right) / 2), Y(height - 22) center textcolor rgb ink

if (last >= expected) {
    set arrow from expected, graph 0 to expected, graph 1 nohead dashtype 2 \
        linecolor rgb palette[3] front
    set label 'correct' at expected, graph 1.04 center textcolor rgb palette[3]
}
set boxwidth 0.85 * bar
plot data using ($1 + (bar - 1) / 2.):2:($1 + bar > expected ? palette[3] : palette[1]) \
    with boxes fillstyle solid noborder linecolor rgb variable
eval close_page
