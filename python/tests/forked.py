"""Runs the command in a copy of a process that has imported it, which saves the start-up."""

import multiprocessing
import os
import subprocess
import sys
import tempfile

from gnuradio.uwa import cli

CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload([f"gnuradio.uwa.cli.{file}" for file, _ in cli.COMMANDS.values()])


def _as_command(words, environment, output_names):
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, name in enumerate(output_names, 1):
        os.dup2(os.open(name, os.O_WRONLY), descriptor)
    sys.exit(cli.main(words))


def run(words, timeout):
    with tempfile.NamedTemporaryFile() as out, tempfile.NamedTemporaryFile() as err:
        arguments = words, dict(os.environ), (out.name, err.name)
        process = CONTEXT.Process(target=_as_command, args=arguments)
        process.start()
        process.join(timeout)
        process.kill()
        return subprocess.CompletedProcess(words, process.exitcode, out.read(), err.read())
