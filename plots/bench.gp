# ---- The lock benchmark: a row of four figures for each length of critical section ----

locks = |lock_name|
places = |procs_name|
heading = 'Locks by number of processes'
note = text ? 'Locks that failed or do not fit are left out.' \
    : 'Bypass counts from the end of the doorway; for pthread, semaphore and agents, from the call.'
array figure_name[4] = ['entries a second', 'wait, 99th percentile', "Jain's fairness index", \
                        'largest bypass']

array colour_order[8] = [1, 8, 3, 4, 2, 6, 5, 7]
array shapes[7] = [7, 5, 9, 13, 11, 15, 6]
colour(l) = palette[colour_order[(l - 1) % 8 + 1]]
shape(l) = shapes[(l - 1) % 7 + 1]
dash(l) = (l - 1) / 8 + 1
letter(l) = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMN'[l:l]
dot = format eq 'png' ? 1.0 : format eq 'svg' ? 0.55 : 0.45

longest = 0
do for [l = 1:locks] { longest = most(longest, strlen(lock_name[l])) }
key_width = text ? longest + 5 : 7.5 * longest + 70
key_columns = floor((text ? width : 950.) / key_width)
key_x(l) = (text ? 0 : 24) + (l - 1) % key_columns * key_width
key_y(l) = text ? 3 + (l - 1) / key_columns : 102 + (l - 1) / key_columns * 20

# Text has no room for panels side by side.
first_top = key_y(locks) + (text ? 3 : 66)
pitch = text ? 16 : 285
height = first_top + |hold_name| * pitch * (text ? 4 : 1) - (text ? 2 : 45)
eval open_page

do for [l = 1:locks] {
    if (text) {
        set label letter(l) . ' ' . lock_name[l] at screen X(key_x(l)), Y(key_y(l))
    } else {
        set arrow from screen X(key_x(l)), Y(key_y(l)) to screen X(key_x(l) + 36), Y(key_y(l)) \
            nohead linewidth 1.5 dashtype dash(l) linecolor rgb colour(l)
        set label '' at screen X(key_x(l) + 18), Y(key_y(l)) \
            point pointtype shape(l) pointsize dot linecolor rgb colour(l)
        set label lock_name[l] at screen X(key_x(l) + 44), Y(key_y(l)) textcolor rgb ink
    }
}

set xrange [0.6 : places + 0.4]
set xtics (procs_name[1] 1)
set for [i = 1:places:(places > 8 ? 2 : 1)] xtics add (procs_name[i] i)
# Locks often agree, so each stands a little to one side.
at(x, l) = x + (text ? 0.6 : 0.3) * (l - (locks + 1) / 2.) / locks
# All but fairness are on scales of powers of ten, and a bypass can be 0.
place(y) = f == 3 ? y : f == 4 ? log10(1 + y) : y > 0 ? log10(y) : NaN
power_name(e) = sprintf('%d%s', 10 ** (e % 3), f == 2 ? ' ' . word('ns us ms s ks', e / 3 + 1) \
                                                      : e < 3 ? '' : word('k M G T', e / 3))

do for [h = 1:|hold_name|] { do for [f = 1:4] {
    top = first_top + (text ? 4 * (h - 1) + f - 1 : h - 1) * pitch
    bottom = top + (text ? 12 : 185)
    if (!text) { left = 68 + 242 * (f - 1); right = left + 184 }
    eval panel(top, bottom)

    if (f == 3) {
        set yrange [0:1.05]
        set ytics 0, 0.25
    } else {
        low = f == 4 ? 0 : floor(log10(figure_low[f]))
        high = most(low + 1, ceil(log10(figure_top[f])))
        set yrange [low - (f == 4 ? 0.04 * high : 0) : place(10. ** high)]
        if (f == 4) { set ytics ('0' 0) } else { set ytics (power_name(low) low) }
        set for [e = low:high] ytics add (power_name(e) place(10. ** e))
    }

    inside = hold_name[h] . ' inside the lock'
    set label figure_name[f] . (text ? ' by processes, ' . inside : '') \
        at screen X(left), Y(top - (text ? 1 : 14)) textcolor rgb ink
    block = (h - 1) * locks - 1
    if (text) {
        plot for [l = locks:1:-1] data index block + l \
            using (at($1, l)):(place(column(f + 2))):(letter(l)) with labels, -1
    } else {
        if (f == 1) {
            set label inside at screen X(24), Y(top - 36) font 'DejaVu Sans Bold,10' \
                textcolor rgb ink
        }
        set label 'processes' at screen X((left + right) / 2), Y(bottom + 34) center \
            textcolor rgb faint
        plot for [l = 1:locks] data index block + l \
            using (at($1, l)):(place(column(f + 2))) with linespoints linewidth 1.5 \
            dashtype dash(l) pointtype shape(l) pointsize dot linecolor rgb colour(l), -1
    }
    eval next_panel
} }
eval close_page
