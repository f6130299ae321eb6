# ---- Cumulative average queue sizes: a panel for each kind of queue ----

heading = 'Cumulative average queue sizes (accesses waiting)'
eval find_kinds

if (text) {
    note = 'weighted by time since the start'
    eval text_queues
} else {
    note = "Each point is the queue's time-weighted mean length from the run's start until then."
    pitch = kinds == 1 ? 420 : kinds == 2 ? 250 : 200
    height = 120 + kinds * pitch + 10
    left = 100
    right = summed ? 765 : 815
    # The lines of one class differ in their dashes.
    rank(q) = sum [p = 1:q] (queue_kind[p] == queue_kind[q] && queue_class[p] == queue_class[q])
    set linetype 21 dashtype solid
    set linetype 22 dashtype (8, 5)
    set linetype 23 dashtype (2, 4)
    set linetype 24 dashtype (10, 4, 2, 4)
    set linetype 25 dashtype (20, 6)
    set linetype 26 dashtype (10, 4, 2, 4, 2, 4)
    set linetype 27 dashtype (2, 12)
    set linetype 28 dashtype (20, 4, 6, 4)
    line_title(q) = class_title(queue_class[q]) . (queue_kind[q] == 1 ? ', ' . queue_name[q] : '')
    eval open_page
    eval time_axis
    do for [k = first_kind:last_kind] {
        top = 120 + (k - first_kind) * pitch
        eval panel(top, top + pitch - 48)
        set label kind_title(k) at screen X(left), Y(top - 15) font 'DejaVu Sans Bold,10' \
            textcolor rgb ink
        set label 'accesses' at screen X(30), Y(top + pitch / 2 - 24) center rotate \
            textcolor rgb ink
        highest = kind_top[k] > 0 ? 1.02 * kind_top[k] : 1
        set yrange [0:axis_top(highest)]
        set ytics axis_step(highest)
        set key at screen X(right + 8), Y(top - 4) top left Left reverse samplen 3 font ',9' \
            textcolor rgb ink
        set format x ''
        if (k == last_kind) { eval under_time_axis }
        shown = ''
        do for [q = 1:|queue_kind|] { if (queue_kind[q] == k) { shown = shown . ' ' . q } }
        plot for [n in shown] data index int(n) - 1 using 1:2 with lines \
            linetype 20 + rank(int(n)) linewidth 1.8 \
            linecolor rgb class_colour(queue_class[int(n)]) title line_title(int(n))
        eval next_panel
    }
}
eval close_page
