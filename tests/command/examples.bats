#!/usr/bin/env bats
# The example scripts give the exact answers, which come from closed forms or from quadrature.

load helpers

EXAMPLES=$ROOT/scripts/examples

# table N
# Prints the N-th table in $output, from its header to the next one.
table() {
    awk -v n="$1" '/^(variable|model|x)\t[a-z]/ { seen++ } seen == n' <<<"$output"
}

# assert_estimate N ROW EXACT [COLUMN ERROR_COLUMN]
# The estimate in the N-th table is within four standard errors of the exact value.
assert_estimate() {
    local estimate error
    estimate=$(output=$(table "$1") cell "$2" "${4:-mean}")
    error=$(output=$(table "$1") cell "$2" "${5:-se}")
    assert_near "$estimate" "$3" "$(awk -v error="$error" 'BEGIN { print 4*error }')"
}

assert_picture() {
    assert_equal "$(head -c 4 "$1" | tail -c 3)" PNG
}

@test "pi.sh" {
    run_tool "$EXAMPLES/pi.sh"
    assert_quiet
    assert_estimate 1 area 3.14159265
    assert_estimate 2 integral 0.88208139
    assert_estimate 3 sobol 0.88208139
    assert_picture pi.png
}

@test "lattice.sh" {
    run_tool "$EXAMPLES/lattice.sh"
    assert_quiet
    assert_stdout 'randu: 5000 points on 15 planes.mt19937: 5000 points on 5000 planes'
    assert_picture lattice.png
}

@test "normals.sh" {
    run_tool "$EXAMPLES/normals.sh"
    assert_quiet
    for method in 1 2; do
        assert_estimate $method x 0
        assert_estimate $method square 1
        assert_estimate $method product 0
        assert_estimate $method tail 0.024998
    done
    assert_picture normals.png
}

@test "propagation.sh" {
    run_tool "$EXAMPLES/propagation.sh"
    assert_quiet
    assert_estimate 1 g 9.944568 mean mcse_mean
}

@test "rare-event.sh" {
    run_tool "$EXAMPLES/rare-event.sh"
    assert_error 0 'plain: 0 in every row'
    assert_estimate 2 weighted 3.6243e-9
}

@test "evidence.sh" {
    run_tool "$EXAMPLES/evidence.sh"
    assert_quiet
    assert_estimate 1 line -213.74144 log_z
    assert_estimate 1 curve -210.31258 log_z
}

@test "abc.sh, with the bias that each tolerance has" {
    run_tool "$EXAMPLES/abc.sh"
    assert_quiet
    assert_estimate 1 rate 0.706845
    assert_estimate 2 rate 0.600984
    assert_estimate 3 rate 0.583506
}

@test "regression.sh" {
    run_tool "$EXAMPLES/regression.sh"
    assert_quiet
    assert_estimate 1 a -17.57909 mean mcse_mean
    assert_estimate 1 b 3.932409 mean mcse_mean
    assert_estimate 1 s 15.79598 mean mcse_mean
    assert_estimate 2 dist 65.00149
    assert_estimate 2 over_80 0.174757
    assert_picture regression.png
}

@test "hierarchical.sh" {
    run_tool "$EXAMPLES/hierarchical.sh"
    assert_success
    assert_estimate 1 mu 4.39682 mean mcse_mean
    assert_estimate 1 tau 3.59771 mean mcse_mean
    assert_estimate 1 'theta[A]' 6.21188 mean mcse_mean
    assert_estimate 2 better 0.617404
    assert_picture hierarchical.png
}

# Prints each run of $1 words on stdin, once.
runs_of_words() {
    tr -s ' \n' '\n' | awk -v n="$1" '
        { word[NR] = $0; run = $0; for (i = 1; i < n; i++) run = word[NR - i] " " run }
        NR >= n { print run }' | sort -u
}

@test "text.sh joins words only as its text does" {
    run_tool "$EXAMPLES/text.sh"
    assert_quiet
    for memory in 1 2; do
        awk -v n=$memory '/^Remembering/ { part++; next } part == n' <<<"$output" >made
        assert_equal "$(wc -w <made)" 60
        runs_of_words $((memory + 1)) <"$DATA/harbour.txt" >known
        assert_equal "$(runs_of_words $((memory + 1)) <made | comm -23 - known)" ''
    done
}

@test "annealing.sh" {
    run_tool "$EXAMPLES/annealing.sh"
    assert_success
    output=$(table 1) assert_cell @1 f -3.3068686 1e-6
    assert_picture annealing.png
}

@test "parallel.sh, and the steps of slurm.sh without Slurm, give one answer" {
    export PARALLEL_HOME=$PWD
    run_tool "$EXAMPLES/parallel.sh"
    assert_quiet
    assert_estimate 1 p 0.6666667
    assert_estimate 1 log_z -2.3978953
    local want=$output
    for task in {1..8}; do SLURM_ARRAY_TASK_ID=$task "$EXAMPLES/slurm.sh" shard; done
    run_tool "$EXAMPLES/slurm.sh" merge 8
    assert_quiet
    assert_equal "$output" "$want"
    rm shards/3.tsv
    run_tool "$EXAMPLES/slurm.sh" merge 8
    assert_error 1 'shards/3.tsv'
}

@test "slurm.sh says how it is to be run" {
    run_tool "$EXAMPLES/slurm.sh"
    assert_error 2 usage
    run_tool env -u SLURM_ARRAY_TASK_ID "$EXAMPLES/slurm.sh" shard
    assert_error 1 'sbatch --array'
}
