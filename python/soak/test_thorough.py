"""What CI does briefly or not at all: coverage, TSan, fuzzing, emulation and the whole manual."""

import os
import re
import sys

PYTEST = f"{sys.executable} -m pytest -q -p no:cacheprovider"
JOBS = os.cpu_count()


def test_coverage_of_the_kernels(shell):
    report = shell(
        f"""
        cmake -B build-coverage -G Ninja -DENABLE_TESTING=ON -DCMAKE_BUILD_TYPE=None \\
            -DCMAKE_C_FLAGS='-O2 --coverage' -DCMAKE_CXX_FLAGS=-O1 \\
            -DCMAKE_{{EXE,SHARED}}_LINKER_FLAGS=--coverage
        cmake --build build-coverage --parallel {JOBS}
        find build-coverage -name '*.gcda' -delete
        ctest --test-dir build-coverage --parallel {JOBS} --output-on-failure \\
            -E 'python.(install|manual|faults)'
        gcovr --filter lib/kernels/ --gcov-ignore-parse-errors build-coverage/lib/kernels
        """
    )
    print(report[report.index("GCC Code Coverage Report") :])
    lines, reached = map(int, re.search(r"^TOTAL +(\d+) +(\d+)", report, re.M).groups())
    assert reached >= 0.9 * lines > 0


def test_tsan_finds_no_race(shell):
    """Without address randomisation, which TSan cannot bear on recent kernels."""
    shell(
        f"""
        cmake -B build-tsan -G Ninja -DENABLE_GNURADIO=OFF -DENABLE_TESTING=ON -DUWA_SANITIZE=thread
        cmake --build build-tsan --parallel {JOBS} --target kernel_tests
        setarch -R build-tsan/lib/tests/kernel_tests --run_test=threads
        """
    )


def test_fuzzers_find_nothing_in_ten_minutes_each(shell):
    print(shell("./run fuzz -max_total_time=600"))


def test_hypothesis_finds_nothing_in_the_readers(shell):
    shell(f"HYPOTHESIS_PROFILE=long {PYTEST} python/tests/test_readers.py")


def test_every_kernel_passes_under_qemu(shell):
    shell("./run portable .")


def test_the_tests_and_the_manual_at_full_length(shell):
    shell(f"UWA_FULL_LENGTH=1 {PYTEST} python/tests")
