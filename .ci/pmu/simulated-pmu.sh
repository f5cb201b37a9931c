#!/bin/bash
# Runs an unmodified x86-64 program on a simulated core, whose perf counters and clocks follow the
# program's real memory accesses. It needs gcc, pkg-config and valgrind, but no PMU and no root.
#
#   simulated-pmu.sh PERSONALITY[,PERSONALITY|,SETTING=VALUE]... BINARY ARGS...
#
#   simulated-pmu.sh ideal mbfbench machine
#   simulated-pmu.sh zen,four-counters mbfbench run --quick
#   simulated-pmu.sh skylake-sp,l3_kib=4096 mbfbench measure --misses counters
#
# The personalities and settings are listed below; later ones win. The default core has a 16th of a
# real one's last level and clock, so that a warm-up fills as much of the cache as it really would.
#
# Afterwards the truth goes to stderr: what happened between each two reads of a counter, per read
# of the table, as means by table size. TRUTH=FILE keeps each such window, in the same columns.
# CPU=N chooses the host CPU.
# shellcheck disable=SC2046,SC2086 # Lists of flags and settings are split into words on purpose.
set -euo pipefail

LRU=0 RANDOM_WAY=1 SRRIP=2 BRRIP=3
declare -A setting=(
    [l0_kib]=0 [l1_kib]=32 [l1_ways]=8 [l2_kib]=256 [l2_ways]=8 [l3_kib]=2048 [l3_ways]=16 [tlb_entries]=1536
    [inner_policy]=$LRU [l3_policy]=$LRU [victim_l3]=0 [prefetchers]=0 [huge_pages]=1
    [mhz]=200 [host_clock]=0 [stalls]=1 [reported_levels]=3
    [amd]=0 [family]=6 [model]=94 [llc_counts_prefetches]=0 [llc_is_l2]=0 [reads_zero]=0
    [llc_is_filtered]=0 [l1_counts_walks]=0 [flags]=fpu
    # Events beyond the counters take turns. Rivals are another profiler's events.
    [counters]=8 [rivals]=0 [turn_us]=4000
)
declare -A personality=(
    [ideal]="" # Skylake's events, and LRU throughout
    [random]="inner_policy=$RANDOM_WAY l3_policy=$RANDOM_WAY"
    [rrip]="l3_policy=$SRRIP"  # resists scans
    [brrip]="l3_policy=$BRRIP" # resists thrashing, as an adaptive last level does under random reads
    [zen]="amd=1 family=25 model=17 counters=6 victim_l3=1 l2_kib=64"
    [skylake-sp]="model=85 victim_l3=1 l3_policy=$SRRIP"
    [lion-cove]="l0_kib=48 l1_kib=192 l1_ways=12 l2_kib=768 l2_ways=12" # the OS reports the L0 as L1
    [small-vm]="llc_is_filtered=1 flags=hypervisor"
    [unlisted]="model=255" # has no raw codes in events.toml, so gets the generic events
    [prefetch]="prefetchers=1 llc_counts_prefetches=1"
    [page-walks]="unlisted huge_pages=0"
    [llc-is-l2]="unlisted llc_is_l2=1"
    [reads-zero]="reads_zero=1"
    [multiplexed]="counters=4 rivals=7"
    [four-counters]="counters=4"
    [full-size]="l2_kib=1024 l3_kib=32768 mhz=3200"
    [flat-time]="stalls=0"      # a miss takes no time, as in an emulator
    [host-clock]="host_clock=1" # times are then the emulator's, and only the counters mean anything
)

fail() { echo "error: $1" >&2; exit 2; }

choose() {
    local word
    for word; do
        if [[ $word == *=* && -v setting[${word%%=*}] ]]; then setting[${word%%=*}]=${word#*=}
        elif [[ -v personality[$word] ]]; then choose ${personality[$word]}
        else fail "$word is not one of: ${!personality[*]}; nor sets one of: ${!setting[*]}"
        fi
    done
}

# Valgrind finds a tool, and the library to preload for it, by name in one folder.
build() {
    [[ -d $built ]] && return
    local fresh include core
    fresh=$(mktemp -d "$built.XXXXXX") include=$(pkg-config --cflags valgrind)
    core=$(find "$(pkg-config --variable=prefix valgrind)"/lib{exec,,64}/valgrind -name 'vgpreload_core-amd64*' 2>/dev/null || true)
    ln -s "${core%%$'\n'*}" "$fresh/"
    gcc -O2 -Wall -fno-delete-null-pointer-checks -Wno-nonnull-compare -shared -fPIC $include \
        "$here/shim.c" -o "$fresh/vgpreload_pmu-amd64-linux.so"
    gcc -O2 -Wall -flto -fno-strict-aliasing -fno-builtin -fno-stack-protector -fno-pie $include \
        -DVGA_amd64 -DVGO_linux -DVGP_amd64_linux -DVGPV_amd64_linux_vanilla "$here"/{tool,memory,pmu}.c \
        -static -no-pie -nostdlib -u _start -Wl,-Ttext-segment="$(pkg-config --variable=valt_load_address valgrind)" \
        $(pkg-config --libs valgrind) -lgcc-sup-amd64-linux -o "$fresh/pmu-amd64-linux"
    mv -T "$fresh" "$built" 2>/dev/null || rm -r "$fresh"
}

describe_cpu() {
    local cpus=$root/sys/devices/system/cpu vendors=(GenuineIntel AuthenticAMD) level folder
    mkdir -p "$root/proc" "$cpus"
    echo "$cpu" >"$cpus/online"
    printf 'processor: %s\nvendor_id: %s\ncpu family: %s\nmodel: %s\nmodel name: Simulated\nflags: %s\n' \
        "$cpu" "${vendors[setting[amd]]}" "${setting[family]}" "${setting[model]}" "${setting[flags]}" >"$root/proc/cpuinfo"
    for ((level = 1; level <= setting[reported_levels]; level++)); do
        mkdir -p "${folder:=$cpus/cpu$cpu/cache/index$level}"
        echo "$level" >"$folder/level"
        echo "${setting[l${level}_kib]}K" >"$folder/size"
        echo "${setting[l${level}_ways]}" >"$folder/ways_of_associativity"
        echo 64 >"$folder/coherency_line_size"
        folder=
    done
    if ((setting[l0_kib])); then echo "${setting[l0_kib]}K" >"$cpus/cpu$cpu/cache/index1/size"; fi
}

# Windows of a thousand reads or so are self-checks.
show_truth() {
    awk -v format='%10s %8s %9s %9s %9s %9s %9s %9s %9s %9s\n' '
        $1 != "window" { print; next }
        $4 > 1100 { windows[$3]++; for (at = 4; at <= 12; at++) sum[$3, at] += $at }
        function per_read(at) { return sprintf("%.4f", sum[kib, at] / sum[kib, 4]) }
        END {
            for (kib = 1; kib < 2 ^ 26; kib *= 2) if (kib in windows) {
                if (!shown++) printf format, "truth: KiB", "windows", "T-L1", "T-LLC", "other-L1", "other-LLC",
                    "dTLB", "walk-LLC", "pref-LLC", "instr"
                printf format, kib, windows[kib], per_read(5), per_read(6), per_read(7), per_read(8),
                    per_read(9), per_read(10), per_read(11), per_read(12)
            }
        }' "$truth" >&2
}

(($# >= 2)) || fail "usage: ${0##*/} PERSONALITY BINARY ARGS...; the personalities are ${!personality[*]}"
choose ${1//,/ }
here=$(dirname "$(realpath "$0")")
built=${XDG_CACHE_HOME:-$HOME/.cache}/simulated-pmu/$(cat "$here"/*.[ch] <(valgrind --version) | sha256sum | head -c 16)
cpu=${CPU:-$(taskset -cp $$ | grep -o '[0-9]*$')}
root=$(mktemp -d)
truth=${TRUTH:-$root/truth}
trap 'rm -r "$root"' EXIT
mkdir -p "${built%/*}"
build
describe_cpu
unset 'setting[family]' 'setting[model]' 'setting[flags]' 'setting[reported_levels]'
options=()
for name in "${!setting[@]}"; do options+=("--$name=${setting[$name]}"); done

status=0
SIMULATED_ROOT=$root VALGRIND_LIB=$built taskset -c "$cpu" \
    valgrind -q --tool=pmu --vgdb=no --log-file="$truth" "${options[@]}" "${@:2}" || status=$?
show_truth
exit $status
