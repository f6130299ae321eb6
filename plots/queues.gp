# ---- Queue sizes over time: a strip for each queue, on a scale of its own ----

heading = 'Queue sizes over time (accesses waiting)'
eval find_kinds

if (text) {
    note = 'mean over each ' . ticks(bin_width)
    eval text_queues
} else {
    note = 'Solid: mean over each ' . ticks(bin_width) . '. Pale: peak.' \
        . ' Each strip has its own scale.' . (summed ? " A class's agents are added up." : '')
    strips = |queue_kind|
    pitch = most(44, least(170, 520 / strips))
    class_gap = 12
    height = 100 + strips * pitch + (queue_class[strips] - queue_class[1]) * class_gap + 42
    widest = 0
    do for [q = 1:strips] {
        widest = most(widest, strlen(sprintf('%s%.0f', queue_name[q], queue_top[q])))
    }
    left = 72 + 8 * widest
    eval open_page
    eval time_axis
    do for [q = 1:strips] {
        c = queue_class[q]
        top = 100 + (q - 1) * pitch + (c - queue_class[1]) * class_gap
        bottom = top + pitch - 15
        eval panel(top, bottom)
        if (q == 1 || c != queue_class[most(q - 1, 1)]) {
            set label class_title(c) at screen X(24), Y(top + 2) font 'DejaVu Sans Bold,10' \
                textcolor rgb class_colour(c)
        }
        set label queue_name[q] at screen X(38), Y((top + bottom) / 2 + 4) textcolor rgb ink
        highest = most(queue_top[q], 1)
        set yrange [0:highest]
        set ytics (0, highest) font ',8'
        set format x ''
        if (q == strips) { eval under_time_axis }
        plot data index q - 1 using 1:3 with filledcurves y=0 \
                fillstyle solid 0.3 noborder linecolor rgb class_colour(c), \
            data index q - 1 using 1:2 with filledcurves y=0 \
                fillstyle solid noborder linecolor rgb class_colour(c)
        eval next_panel
    }
}
eval close_page
