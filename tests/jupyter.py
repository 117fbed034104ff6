"""A real Jupyter server, and a notebook in it as its user sees it. The benchmarks use these too."""

import json
import os
import re
import uuid
from contextlib import contextmanager
from pathlib import Path

import nbformat

try:
    from serving import Tab, free_port, running
except ModuleNotFoundError:  # Imported as a part of `tests`, by a benchmark.
    from .serving import Tab, free_port, running

_DOCS = (Path(__file__).parents[1] / "docs/circuits.md").read_text(encoding="utf-8")
CIRCUIT = re.search(r"```python\n(.*?)spikes = ", _DOCS, re.DOTALL)[1]  # Code that makes `net`.
_FOLDERS = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
_NOTEBOOK = "window.jupyterapp?.shell.currentWidget"
_KERNEL = f"{_NOTEBOOK}?.sessionContext?.session?.kernel"
_OPEN = """(path) => {
    const {shell, commands} = jupyterapp
    const own = [...shell.widgets("main")].find((each) => each.context?.path === path)
    if (own) shell.activateById(own.id)
    else if (!document.querySelector(".jp-Notebook")) commands.execute("docmanager:open", {path})
}"""
_EVALUATE = f"""async (expression) => {{
    const request = {{code: "", silent: true, user_expressions: {{value: expression}}}}
    return (await {_KERNEL}.requestExecute(request).done).content.user_expressions.value
}}"""


@contextmanager
def jupyter_server(folder, app="jupyterlab", variables=None, **options):
    """Serve a folder with `jupyterlab` or `notebook`, with settings of its own."""
    port, name = free_port(), {"jupyterlab": "LabApp", "notebook": "JupyterNotebookApp"}[app]
    environment = os.environ | {each: str(folder / f".{each}") for each in _FOLDERS}
    flags = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"),
        *("--IdentityProvider.token=test", f"--{name}.expose_app_in_browser=True"),
        *("--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    with running(app, *flags, cwd=folder, env=environment | (variables or {}), **options) as server:
        route = "lab/workspaces/{workspace}/tree" if app == "jupyterlab" else "notebooks"
        server.url, server.folder = f"http://127.0.0.1:{port}/{route}", folder
        yield server


class Notebook(Tab):
    """A browser's tab with one open notebook."""

    # A saved output that is cleared while it is being drawn leaves a document without frames.
    MODEL = """name => window.Bokeh?.documents
        .filter((d) => d.get_model_by_name("frames")?.latest)
        .map((d) => d.get_model_by_name(name)).find(Boolean)"""

    def start(self, server, cells):
        """Write a notebook with these cells of code, or a whole one, and open it."""
        notebook = cells
        if isinstance(cells, list):
            notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
            notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        name = uuid.uuid4().hex[:8]
        self.path, self.lost_connections = server.folder / f"{name}.ipynb", 0
        nbformat.write(notebook, self.path)
        self.page.on("dialog", lambda dialog: dialog.accept())
        self.page.on("console", self._count_lost_connection)
        self.page.goto(f"{server.url.format(workspace=name)}/{self.path.name}?token=test")
        self.wait_for_kernel()
        return self

    def _count_lost_connection(self, message):
        self.lost_connections += "Connection lost" in message.text

    def wait_for_kernel(self):
        """JupyterLab may restore a notebook without making it the current one, so open it too."""
        self.page.wait_for_function("window.jupyterapp")
        self.page.evaluate("jupyterapp.restored.then(() => null)")

        def is_connected():
            if self.page.evaluate(f"{_KERNEL}?.connectionStatus === 'connected'"):
                return True
            self.page.evaluate(_OPEN, self.path.name)
            self.page.wait_for_timeout(500)
            return False

        self.until(is_connected)
        self.python("1")

    def command(self, name):
        self.page.evaluate(f"jupyterapp.commands.execute({name!r}).then(() => null)")

    def cell(self, index):
        return self.page.locator(".jp-Notebook .jp-Cell").nth(index)

    def select(self, index):
        self.page.evaluate(f"({_NOTEBOOK}).content.activeCellIndex = {index}")

    def run(self, *indices):
        """Run these cells, each to its end."""
        for index in indices:
            self.select(index)
            self.command("notebook:run-cell")

    def python(self, expression):
        """Return the value of an expression in the kernel, through JSON."""
        wrapped = f"__import__('json').dumps({expression}).encode().hex()"
        answer = self.page.evaluate(_EVALUATE, wrapped)
        assert answer["status"] == "ok", answer
        return json.loads(bytes.fromhex(answer["data"]["text/plain"].strip("'")))

    def restart_kernel(self):
        self.page.evaluate(f"{_NOTEBOOK}.sessionContext.restartKernel()")
        self.wait_for_kernel()

    def shut_down_kernel(self):
        self.page.evaluate(f"{_NOTEBOOK}?.sessionContext.shutdown()")

    def save(self):
        """Save the notebook, and return it as it is in the file."""
        self.page.evaluate(f"{_NOTEBOOK}.context.save()")
        return nbformat.read(self.path, as_version=4)

    def reload(self):
        self.page.reload()
        self.wait_for_kernel()

    def errors(self):
        """Return the tracebacks and warnings among the outputs."""
        found = self.page.locator('[data-mime-type="application/vnd.jupyter.stderr"]')
        return found.all_inner_texts()
