"""The picture that stands for a live view in a saved notebook.

It is an output of its own, which the view hides for as long as it is on the page.
"""

import base64
import io
import re
import uuid

_PLACEHOLDER = "A live view appears here once no cell is busy. If it does not, run the cell again."
_CAPTION = "This is a picture of a live view. To start the view, run the cells again."
_MOST_BYTES = 220_000  # The output holds it twice, as text.
_PNG = re.compile(r"data:image/png;base64,([A-Za-z0-9+/=]+)")


def new_still() -> str:
    """Add the output, as yet without a picture, to the running cell. Return its name."""
    from IPython.display import display

    still = f"sparseprop-still-{uuid.uuid4().hex}"
    html = f'<p class="{still}">{_PLACEHOLDER}</p>'
    display({"text/html": html, "text/plain": _PLACEHOLDER}, raw=True, display_id=still)
    return still


def update_still(still: str, picture: str) -> None:
    """Put a picture from the browser, which is a data URL, into the output of this name."""
    from IPython.display import update_display

    if (match := _PNG.fullmatch(picture)) and re.fullmatch(r"[\w-]+", still):
        png = base64.b64encode(_shrunk(base64.b64decode(match[1]))).decode()
        image = f'<img src="data:image/png;base64,{png}" alt="A live view" style="max-width:100%">'
        html = f'<div class="{still}"><p><b>{_CAPTION}</b></p>{image}</div>'
        bundle = {"text/html": html, "image/png": png, "text/plain": _CAPTION}
        update_display(bundle, raw=True, display_id=still)


def _shrunk(png: bytes) -> bytes:
    """Return a PNG with fewer colours, and with fewer pixels if it would still be too large."""
    from PIL import Image

    image = Image.open(io.BytesIO(png)).convert("RGB")
    while True:
        image.quantize(128, Image.Quantize.FASTOCTREE).save(file := io.BytesIO(), "PNG")
        if file.tell() <= _MOST_BYTES:
            return file.getvalue()
        image = image.resize((max(image.width * 4 // 5, 1), max(image.height * 4 // 5, 1)))
