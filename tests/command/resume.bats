#!/usr/bin/env bats
# -o and --resume: however a run is stopped, it ends with the bytes of one that was not.

load helpers

LINE='a, b ~ flat; s ~ flat T[0,]; dist ~ normal(a + b*speed, s)'
SCHOOLS='mu ~ normal(0, 5); tau ~ cauchy(0, 5) T[0,]
    theta[school] ~ normal(mu, tau); y ~ normal(theta, se)'
NILE='q ~ uniform(0, 200); r ~ uniform(0, 300)
    x[0] ~ normal(1000, 500); x[t] ~ normal(x[t-1], q); flow ~ normal(x[t], r)'

# assert_survives_kills TOOL [ARGUMENT]...
# Kills the run at random moments, with one to three threads, until it ends by itself. The moments
# are spread over a fifth of the time that the whole run takes. Its messages and statistics must come
# out the same too.
assert_survives_kills() {
    local began=${EPOCHREALTIME/./} span delay n_kills=0
    "$@" --stats whole.stats >whole 2>whole.log
    span=$(((${EPOCHREALTIME/./} - began) / 5))
    rm -f parts
    RANDOM=1
    for (( ; ; n_kills++, span += span / 16)); do
        delay=$((1000 + span * RANDOM / 32768))
        printf -v delay '%d.%06d' $((delay / 1000000)) $((delay % 1000000))
        run_tool timeout --foreground -s KILL "$delay" "$@" -j $((1 + RANDOM % 3)) \
            --stats parts.stats -o parts --resume
        ((status == 137 || status == 124)) || break
    done
    assert_success
    ((n_kills > 0)) || fail 'it was never killed'
    cmp whole parts
    cmp whole.stats parts.stats
    assert_equal "$stderr" "$(<whole.log)"
}

# assert_extends TOOL [ARGUMENT]...
assert_extends() {
    local n
    rm -f parts
    for n in 0 1 70 70 128 333; do "$@" -q -n $n -j $((1 + n % 3)) -o parts --resume; done
    "$@" -q -n 333 | cmp - parts
}

# Runs a short fit to its end, and keeps copies of its files.
begin_run() {
    cp "$DATA/cars.tsv" .
    run_again
    assert_quiet
    cp fit fit.copy
    cp fit.mc-state state.copy
}

run_again() {
    run_tool "${TOOL:-mc-mh}" -s 1 --chains 2 -n 500 -o fit --resume "${MODEL:-$LINE}" cars.tsv "$@"
}

# assert_refused STATUS PATTERN
assert_refused() {
    assert_error "$1" "cannot resume fit: $2.*to start again, remove fit" && cmp fit fit.copy
}

# Waits until the file is not empty.
await() {
    for _ in {1..1000}; do
        [[ ! -s $1 ]] || return 0
        sleep 0.01
    done
    fail "$1 stayed empty"
}

@test "-o writes the table to a file, and leaves no state" {
    echo old >fit
    echo stale >fit.mc-state
    for tool in mc-mh mc-gibbs mc-nuts; do
        run_tool $tool -s 1 -n 50 -o fit "$LINE" "$DATA/cars.tsv"
        assert_quiet
        assert_equal "$output" ''
        $tool -s 1 -n 50 -o - "$LINE" "$DATA/cars.tsv" | cmp - fit
    done
    assert_equal "$(echo fit*)" fit
}

@test "mc-nuts survives kills, in warm-up and after it" {
    assert_survives_kills mc-nuts -s 1 --chains 3 --warmup 8000 -n 4000 --thin 3 \
        "$SCHOOLS" "$DATA/schools.tsv"
}

@test "so does mc-mh, even within one row" {
    assert_survives_kills mc-mh -s 1 --chains 2 -n 3 --thin 4e5 "$LINE" "$DATA/cars.tsv"
}

@test "so does mc-gibbs, with another generator" {
    assert_survives_kills mc-gibbs -s 1 --rng taus2 --chains 2 --warmup 2e4 -n 2e4 --thin 2 \
        "$SCHOOLS" "$DATA/schools.tsv"
}

@test "so does particle MCMC" {
    assert_survives_kills mc-mh -s 1 --particles 40 --chains 2 -n 1500 "$NILE" "$DATA/nile.tsv"
}

@test "so does --until-ess" {
    assert_survives_kills mc-mh -s 1 --chains 3 --thin 8 --until-ess 8e4 "$LINE" "$DATA/cars.tsv"
}

@test "a larger -n extends every method" {
    local cars=("$LINE" "$DATA/cars.tsv" -s 1 --chains 2) nile=("$NILE" "$DATA/nile.tsv" -s 1)
    assert_extends mc-nuts --no-header --digits 5 "${cars[@]}"
    assert_extends mc-mh --rng philox "${cars[@]}"
    assert_extends mc-mh --method mixed "${cars[@]}"
    assert_extends mc-mh --method mala "${cars[@]}"
    assert_extends mc-mh --method sgld --step 1e-4 --batch 9 --init a=0,b=3,s=15 "${cars[@]}"
    assert_extends mc-mh --proposal 'a ~ normal(a, 1); b ~ normal(b, 0.1); s ~ normal(s, 1)' \
        "${cars[@]}"
    assert_extends mc-mh --kalman --chains 2 "${nile[@]}"
    assert_extends mc-mh --particles 20 "${nile[@]}"
    assert_extends mc-gibbs --scan random --proposal 's ~ normal(s, 1)' "${cars[@]}"
    assert_extends mc-gibbs -s 1 --conditionals 'x ~ normal(y/2, 1); y ~ normal(x/2, 1)'
}

@test "and models that keep a solution or a factor between densities" {
    assert_extends mc-nuts -s 1 --warmup 100 'k ~ lognormal(-1, 1); I[0] = 300; d(I)/d(day) = -k*I
        in_bed ~ normal(I, 200)' "$DATA/influenza.tsv"
    assert_extends mc-gibbs -s 1 --warmup 50 'r ~ lognormal(1, 1)
        column(in_bed) ~ multi_normal(100, add_diag(1e4*exp(-distance(column(day))/r), 100))' \
        "$DATA/influenza.tsv"
}

@test "a run that fell short of --until-ess goes on with a larger -n" {
    local fit=(mc-mh -s 1 --chains 2 --until-ess 500 "$LINE" "$DATA/cars.tsv")
    assert_says 3 'was not met' "${fit[@]}" -n 700 -o parts --resume
    for _ in 1 2; do "${fit[@]}" -o parts --resume; done
    "${fit[@]}" | cmp - parts
}

@test "without -s the seed comes from the state, until the draws are removed" {
    mc-mh -q -n 100 -o fit --resume --stats first 'x ~ gamma(3, 1)'
    mc-mh -q -n 300 -o fit --resume --stats second 'x ~ gamma(3, 1)'
    assert_stat second seed "$(cell seed value first)"
    mc-mh -q -n 300 -s "$(cell seed value first)" 'x ~ gamma(3, 1)' | cmp - fit
    rm fit
    mc-mh -q -n 10 -o fit --resume --stats third 'x ~ gamma(4, 1)'
    [[ $(cell seed value third) != "$(cell seed value first)" ]]
}

@test "a run goes on after its draws or its state found no room" {
    local fit=(mc-mh -s 1 --chains 2 -n 2e4 "$LINE" "$DATA/cars.tsv" -o fit --resume)
    for kilobytes in 10 900 2000; do
        run_tool bash -c "ulimit -f $kilobytes"'; "$@"' - "${fit[@]}"
        assert_error 1 'cannot write to fit(.mc-state)?: File too large'
    done
    "${fit[@]}"
    mc-mh -s 1 --chains 2 -n 2e4 "$LINE" "$DATA/cars.tsv" | cmp - fit
    assert_equal "$(echo fit*)" 'fit fit.mc-state'
}

@test "another model, table, option, seed or tool is refused" {
    begin_run
    MODEL=${LINE/flat/normal(0, 99)} run_again
    assert_refused 2 'it was begun with another model'
    run_again --thin 2
    assert_refused 2 'it was begun without --thin'
    run_again --chains 3
    assert_refused 2 'it was begun with another --chains'
    run_tool mc-mh -s 1 -n 500 -o fit --resume "$LINE" cars.tsv
    assert_refused 2 'it was begun with --chains'
    run_again -s 2
    assert_refused 2 'it was begun with another seed, 1'
    GSL_RNG_TYPE=taus2 run_again
    assert_refused 2 'it was begun with another generator'
    run_again -n 499
    assert_refused 2 'it has been run with a larger -n'
    TOOL=mc-nuts run_again
    assert_refused 2 'it was begun with another tool'
    sed -i '$s/85/86/' cars.tsv
    run_again
    assert_refused 1 'it was begun with other data'
    cmp fit.mc-state state.copy
}

@test "so is another build" {
    skip_unless_native
    begin_run
    { cat "$(command -v mc-mh)" && echo; } >other
    chmod +x other
    TOOL=./other run_again
    assert_refused 1 'it was begun with another build'
}

@test "the threads, the messages and the place of the model and the data may change" {
    begin_run
    echo "$LINE" >line.mc
    mc-mh --chains 2.0e0 -s 1 -n 600 -j 3 -q --stats stats -o ./fit --resume -f line.mc <cars.tsv
    mc-mh -s 1 --chains 2 -n 600 "$LINE" cars.tsv | cmp - fit
}

@test "a state that is damaged, missing or of another version is refused" {
    begin_run
    local size place
    size=$(wc -c <state.copy)
    for place in 25 $((size / 2)) $((size - 1)); do
        { head -c $place state.copy && tail -c +$((place + 1)) state.copy | head -c 1 |
            LC_ALL=C tr '\000-\376\377' '\001-\377\000' && tail -c +$((place + 2)) state.copy; } >fit.mc-state
        run_again
        assert_refused 1 'fit.mc-state is damaged'
    done
    for length in 0 40 $((size - 1)); do
        head -c $length state.copy >fit.mc-state
        run_again
        assert_refused 1 'fit.mc-state is damaged'
    done
    LC_ALL=C sed '1s/version 1/version 2/' state.copy >fit.mc-state
    run_again
    assert_refused 1 'fit.mc-state is in the format of another version'
    rm fit.mc-state
    run_again
    assert_refused 1 'it has no state'
}

@test "so are draws that have been changed" {
    begin_run
    for change in '9s/[1-8]/9/' 9d "20,\$d"; do
        sed -i "$change" fit
        cp fit fit.copy
        run_again
        assert_refused 1 'it has been changed'
    done
}

@test "two runs cannot write one file" {
    mc-mh -q -s 1 -n inf --thin 1e4 -o fit --resume 'x ~ gamma(3, 1)' 3>&- &
    await fit
    run_tool mc-mh -s 1 -n inf --thin 1e4 -o fit --resume 'x ~ gamma(3, 1)'
    assert_error 1 'another run is writing fit' || { kill $! && false; }
    run_tool mc-gibbs -o fit 'x ~ gamma(3, 1)'
    kill $!
    assert_error 1 'another run is writing fit'
    [[ -s fit ]]
}

@test "a run that is refused makes no file, and one that finds no start can be corrected" {
    assert_says 2 'needs -o FILE' mc-mh --resume 'x ~ gamma(3, 1)'
    assert_says 2 'needs a regular file' mc-mh -o /dev/null --resume 'x ~ gamma(3, 1)'
    assert_says 1 'cannot write to none/fit' mc-mh -o none/fit 'x ~ gamma(3, 1)'
    assert_says 2 gama mc-mh -o fit --resume 'x ~ gama(3, 1)'
    [[ ! -e fit ]]
    assert_says 1 'no start' mc-mh -o fit --resume 'x ~ gamma(3, 1); target += log(-x)'
    mc-mh -o fit --resume 'x ~ gamma(3, 1); target += log(x)'
}
