import logging
import re
import signal
import subprocess
import sys

import numpy as np
import pytest
from serving import wait_until

import sparseprop_viz as sp
from sparseprop_viz.cli import main


def read(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2).T


def test_run_writes_the_spikes_to_the_bit_and_prints_a_summary(tmp_path, capsys):
    path = tmp_path / "spikes.csv"
    assert main(["run", "--n", "1e5", "--seconds", "5", "--seed", "2", "--out", str(path)]) == 0
    expected = sp.presets.paper(n=10**5, seed=2).advance(seconds=5)
    np.testing.assert_array_equal(read(path), [expected.times, expected.neurons])
    assert path.read_text().startswith("time,neuron\n")
    output = capsys.readouterr()
    assert f"{len(expected):,}" in output.out
    assert "100%" in output.err


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--preset brunel --g 6 --spikes 1000", "weights=[0.1, -0.6"),
        ("--model eif --drive -5e-2 --spikes 77", "spikes       77"),
        ("--model polynomial --coefficients 0,-1 --graph erdos-renyi --spikes 9", "ErdosRenyi"),
        ("--drive -1 --spikes 5", "spikes       0"),
        ("--drive -1 --pulse 0.5 3 2 --pulse 0.6 4 2", "spikes       2"),
    ],
)
def test_the_flags_of_run_reach_the_network(flags, expected, capsys):
    assert main(["run", "--quiet", *flags.split()]) == 0
    assert expected in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("run --n 50", "k must be less than n = 50"),
        ("run --seconds nan", "--seconds must be"),
        ("run --model qif --threshold 1", "threshold has no effect with model 'qif'"),
        ("run --quiet --pulse 0 10000 1", "must be a neuron from 0 to 9999"),
        ("serve --host 127.0.0.1", "--host needs --classroom"),
    ],
)
def test_bad_flags_get_a_one_line_error(flags, message, capsys):
    assert main(flags.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_run_calibrates_the_drive_to_a_target_rate(capsys):
    assert main(["run", "--quiet", "--rate", "5", "--seconds", "20", "--n", "2000"]) == 0
    rate = re.search(r"rate +(\S+) Hz", capsys.readouterr().out)[1]
    assert float(rate) == pytest.approx(5, rel=0.02)


def test_the_error_for_a_flag_out_of_range_names_its_setting(capsys):
    with pytest.raises(SystemExit):
        main(["run", "--input-rate", "-1"])
    assert "input_rate must be a finite number from 0" in capsys.readouterr().err


def test_run_overwrites_only_when_forced(tmp_path):
    path = tmp_path / "spikes.csv"
    path.write_text("mine")
    assert main(["run", "--spikes", "3", "-o", str(path)]) == 1
    assert main(["run", "--n", "5", "-o", str(path), "--force"]) == 1
    assert path.read_text() == "mine"
    assert main(["run", "--spikes", "3", "-o", str(path), "--force"]) == 0
    assert read(path).shape == (2, 3)


@pytest.mark.skipif(sys.platform == "win32", reason="SIGINT cannot be sent there")
def test_ctrl_c_during_a_run_leaves_a_csv_with_every_counted_spike(tmp_path):
    path = tmp_path / "spikes.csv"
    command = [sys.executable, "-m", "sparseprop_viz", "run", "--seconds=1e12", "-o", path]
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    )
    try:
        wait_until(lambda: path.exists() and path.stat().st_size > 1000)
    finally:
        process.send_signal(signal.SIGINT)
    summary = process.communicate()[0]
    assert process.returncode == 130
    assert f"{read(path).shape[1]:,}" in summary


def test_importing_the_package_loads_neither_panel_nor_holoviews():
    code = (
        "import sys, sparseprop_viz.cli; print({'panel', 'holoviews', 'bokeh'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_quiet_silences_the_notices_only_while_its_command_runs(monkeypatch):
    notices, during = logging.getLogger("sparseprop_viz"), []
    monkeypatch.setattr(
        "sparseprop_viz.commands.run.execute", lambda _: during.append(notices.level) or 0
    )
    assert main(["run", "--quiet"]) == 0
    assert (during, notices.level) == ([logging.ERROR], logging.NOTSET)


def test_the_printed_rate_leaves_out_sources(tmp_path, capsys):
    neuron = {"in": sp.PoissonSource(rate=500), "cell": sp.LIF(drive=1.0)}
    net = sp.Network(neuron=neuron, synapses=sp.Circuit(groups={"in": 20, "cell": 2}))
    net.save(path := tmp_path / "net.npz")
    assert main(["run", "--resume", str(path), "--seconds", "1"]) == 0
    rate = net.advance(seconds=1).group_rates["cell"]
    assert f" {rate:.4g} Hz, without the sources" in capsys.readouterr().out
