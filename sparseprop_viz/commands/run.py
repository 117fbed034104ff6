"""Simulate without a browser, and print a summary."""

import argparse
import signal
import sys
from contextlib import closing, nullcontext
from pathlib import Path

from ..checks.values import number, whole_number
from ..experiments.base import built
from ..files.growing import GrowingFile
from ..model.inputs.pulses import Pulses
from ..network import Network, simulation_of
from ..simulation.recipe import Recipe
from .checkpoint import Job, load_checkpoint
from .network_flags import add_network_flags, checked_experiment, completed, network_flags, show
from .outputs import check_distinct, check_new, quoted
from .run_loop import RunLoop

Start = tuple[Network, Job, GrowingFile | None]


def add_arguments(parser: argparse.ArgumentParser, arguments: list[str]) -> None:
    parser.add_argument(
        "--seconds", type=float, help="total simulated time (default 1, unless --spikes is given)"
    )
    parser.add_argument("--spikes", type=float, help="stop after this many spikes in total")
    parser.add_argument("--out", "-o", type=Path, metavar="FILE", help="write the spikes as CSV")
    parser.add_argument(
        "--checkpoint", type=Path, metavar="FILE", help="save the state in this .npz, for --resume"
    )
    parser.add_argument(
        "--checkpoint-every",
        type=float,
        default=30,
        metavar="S",
        help="real seconds between checkpoints (default 30)",
    )
    parser.add_argument(
        "--resume",
        nargs="?",
        const=True,
        type=Path,
        metavar="FILE",
        help="resume from FILE, or from --checkpoint if that exists",
    )
    parser.add_argument(
        "--threads",
        type=int,
        default=1,
        metavar="N",
        help="the most threads that share the neurons (default 1)",
    )
    parser.add_argument("--force", action="store_true", help="overwrite files that exist")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    parser.add_argument(
        "--pulse",
        nargs=3,
        type=float,
        action="append",
        metavar=("TIME", "NEURON", "WEIGHT"),
        help="send in a pulse; may be repeated",
    )
    add_network_flags(parser, arguments)


def execute(options: argparse.Namespace) -> int:
    if options.seconds is not None:
        number("--seconds", options.seconds, 0, 1e12)
    if options.spikes is not None:
        options.spikes = whole_number("--spikes", options.spikes)
    every = number("--checkpoint-every", options.checkpoint_every, 0)
    threads = whole_number("--threads", options.threads, 1, 4096)
    source = _checkpoint_to_resume(options)
    check_distinct(edges=options.edges, out=options.out, checkpoint=options.checkpoint)
    check_distinct(out=options.out, resume=source)
    if options.checkpoint and not (source and source.resolve() == options.checkpoint.resolve()):
        check_new(options.checkpoint, options.force, "Continue from it with --resume")

    net, job, file = _resumed_run(source, options) if source else _new_run(options)
    net.threads = threads
    before, loop = (job.count, net.time), RunLoop(net, job, file, options.checkpoint)
    try:
        with closing(file) if file else nullcontext():
            simulation_of(net).compile()
            loop.run(every, options.quiet)
    except OSError as error:
        if options.checkpoint and options.checkpoint.exists():
            raise OSError(f"{error}. Fix that first. {_how_to_resume(options)}") from None
        raise
    _summarise(loop, *before)
    if not loop.stopped_by:
        return 0
    cause = "Ctrl-C" if loop.stopped_by == signal.SIGINT else "a signal"
    print(f"Stopped by {cause} at {net.time:.6g} s. {_how_to_resume(options)}", file=sys.stderr)
    return 128 + loop.stopped_by


def _checkpoint_to_resume(options: argparse.Namespace) -> Path | None:
    """Return the file to resume from, or None if the run starts from the beginning."""
    if options.resume is not True:
        return options.resume
    if options.checkpoint is None:
        raise ValueError("--resume needs a file, or --checkpoint")
    return options.checkpoint if options.checkpoint.exists() else None


def _new_run(options: argparse.Namespace) -> Start:
    """Return the network, the job and the open output file of a run that starts at time 0."""
    out = options.out
    # A run that was killed before its first checkpoint has left an empty file.
    may_replace = options.force or bool(options.resume and out and _is_empty(out))
    _check_out(options, may_replace)
    net = built(completed(checked_experiment(options)))
    if options.pulse:
        times, neurons, weights = zip(*options.pulse, strict=True)
        net.inputs = [*net.inputs, Pulses(times=times, neurons=neurons, weights=weights)]
    job = _with_limits(Job(seconds=1.0, flags=_flags(options), out=out), options)
    return net, job, out and GrowingFile(out, "w" if may_replace else "x")


def _resumed_run(source: Path, options: argparse.Namespace) -> Start:
    """Return the network, the job and the open output file of a run that resumes from `source`."""
    net, job = load_checkpoint(source)
    for name, value in _flags(options).items():
        if job is None or job.flags.get(name) != value:
            raise ValueError(f"--{name} is not as it was for {source}, which holds the network")
    if job is None:  # The user's own file is not ours to write to.
        job = Job(seconds=net.time + 1)
    else:
        options.checkpoint = options.checkpoint or source
    job = _with_limits(job, options)
    if job.out is None:
        if options.out and job.count:
            raise ValueError(f"--out would lack the {job.count:,} spikes that were not written")
        _check_out(options, options.force)
        job.out = options.out
        return net, job, job.out and GrowingFile(job.out, "w" if options.force else "x")
    job.out = options.out or job.out
    if not job.out.is_file():
        raise ValueError(f"{job.out} is missing. If the run's file has moved, name it with --out")
    file = GrowingFile(job.out, "r+", job.out_length, job.out_checksum)
    if options.force:
        file.cut()
    return net, job, file


def _check_out(options: argparse.Namespace, may_replace: bool) -> None:
    """Raise ValueError if --out cannot be written, or could not be resumed later."""
    if out := options.out:
        check_new(out, may_replace)
        if options.checkpoint and out.exists() and not out.is_file():
            raise ValueError(f"With a checkpoint, --out must be an ordinary file, unlike {out}")


def _is_empty(path: Path) -> bool:
    return path.is_file() and not path.stat().st_size


def _flags(options: argparse.Namespace) -> dict[str, str]:
    """Return the flags that define the network and its pulses, as text by flag name."""
    flags = network_flags(options) | ({"pulse": options.pulse} if options.pulse else {})
    return {name.replace("_", "-"): str(value) for name, value in flags.items()}


def _with_limits(job: Job, options: argparse.Namespace) -> Job:
    """Return the job with the limits of --seconds and --spikes, if either was given."""
    if options.seconds is not None or options.spikes is not None:
        job.seconds, job.spikes = options.seconds, options.spikes
    return job


def _how_to_resume(options: argparse.Namespace) -> str:
    if options.checkpoint is None:
        return "Only a run with --checkpoint can be resumed."
    return f"To resume: sparseprop-viz run --resume {quoted(options.checkpoint)}"


def _summarise(loop: RunLoop, earlier_count: int, earlier_time: float) -> None:
    """Print the run's summary. The rate and the speed count only what this process simulated."""
    net, count = loop.net, loop.job.count
    show(neuron=net.neuron, synapses=net.synapses, engine=net.diagnostics()["engine"])
    show(simulated=f"{net.time:.6g} s", spikes=f"{count:,}")
    added, seconds = count - earlier_count, net.time - earlier_time
    if seconds > 0:
        since = f" since {earlier_time:.6g} s" if earlier_time else ""
        n = sum(map(len, Recipe.of(net).roster.counted()))
        whose = ", without the sources" * (n < net.n)
        show(rate=f"{loop.counted / n / seconds:.4g} Hz{since}{whose}")
        show(speed=f"{added / loop.spent:,.0f} spikes/s, {seconds / loop.spent:.3g} × real time")
    if loop.job.out:
        show(written_to=loop.job.out)
