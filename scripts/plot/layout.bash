# mc-plot's pages and panels, as gnuplot commands.

# Okabe and Ito's colours, which the colour-blind can tell apart.
readonly COLOURS=(0072b2 e69f00 009e73 cc79a7 56b4e9 d55e00 666666 c0b000)

# Prints a gnuplot expression for any text. The characters that could end the string or run a
# command are written in octal, and each is followed by the end of a string, lest a digit join it.
literal() {
    local text=${1//[[:cntrl:]]/ }
    text=${text//\\/$'\t'134$'\n'} text=${text//\"/$'\t'042$'\n'} text=${text//\`/$'\t'140$'\n'}
    text=${text//$'\t'/\\} text=${text//$'\n'/\".\"}
    printf '"".("%s")' "$text"
}

# pick PICTURE TEXT: the one that suits the format.
pick() {
    if [[ $format == txt ]]; then echo "$2"; else echo "$1"; fi
}

# Text has no grid of panels: they follow each other down the screen.
start_text() {
    local width=80 height=$(($1 > 1 ? 17 : 22)) colour=mono
    if [[ -z $output ]] && ((on_terminal)); then
        width=$(tput cols 2>/dev/null </dev/tty) || width=80
        width=$((width > 120 ? 120 : width))
        [[ -n ${NO_COLOR-} || ${TERM-dumb} == dumb ]] || colour=ansi
    fi
    echo "set terminal dumb nofeed noenhanced size ${size:-$((width - 1)),$height} $colour"
    echo "set tics scale 0; set border 3 back; set lmargin 10; set rmargin 3; set tmargin 2"
    [[ -z $title ]] || echo "set print '-'; print $(literal "$title")"
}

# start_picture ROWS COLUMNS WIDTH HEIGHT: the last two are of one panel, in pixels.
start_picture() {
    local pixels=${size:-$(($2 * $3)),$(($1 * $4))} i
    local width=${pixels%,*} height=${pixels#*,}
    case $format in
    png) echo "set terminal pngcairo noenhanced size $width,$height font 'sans,10'" ;;
    svg) echo "set terminal svg noenhanced size $width,$height font 'sans,13' background 'white'" ;;
    pdf) echo "set terminal pdfcairo noenhanced size $width/96.,$height/96. font 'sans,13'" ;;
    esac
    for i in "${!COLOURS[@]}"; do
        echo "set linetype $((i + 1)) linecolor rgb '#${COLOURS[i]}'"
    done
    echo "set linetype cycle ${#COLOURS[@]}"
    echo "set border 3 linecolor rgb '#555555'; set tics out scale 0.6 textcolor rgb '#333333'"
    echo "set grid linetype 1 linecolor rgb '#ebebeb'"
    echo "set lmargin 11; set rmargin 4; set tmargin 2.5"
    echo "set multiplot layout $1,$2 ${title:+title $(literal "$title") font ',14'}"
}

# start PANELS WIDTH: with a layout for that many panels, whose width is the one they need.
start() {
    local across=$(($1 <= 3 || ($1 == 4 && $2 > 600) ? 1 : $1 <= 8 || $2 > 600 ? 2 : 3))
    (($2 > 600 || $1 > 3)) || across=$1
    if [[ $format == txt ]]; then
        start_text "$1"
    elif (($1 == 1)); then
        start_picture 1 1 900 500
    else
        start_picture $((($1 + across - 1) / across)) "$across" "$2" $(($2 > 600 ? 260 : 340))
    fi
}

# panel TITLE XLABEL
panel() {
    echo "set label 1 $(literal "$1") at graph 0,1 offset 0,1 $(pick "font 'Sans Bold'" '')"
    echo "set xlabel $(literal "$2") $(pick 'offset 0,0.5' '')"
}

# Across from the panel's title.
legend() {
    pick 'set key at graph 1,1.01 bottom right horizontal maxrows 1 samplen 1.5' ''
}

# The style of an estimate. In text, points along the line decide its character.
curve() {
    pick 'with lines linetype 1 linewidth 2' "with linespoints linetype 1 pointtype '*'"
}
