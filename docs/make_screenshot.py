"""Make the README's screenshot from the demo: python docs/make_screenshot.py"""

import asyncio
import re
import tempfile
from dataclasses import replace
from pathlib import Path

from tuner.cli.demo import demo_setup
from tuner.tui.app import DrtuneApp


async def screenshot(database: Path) -> str:
    setup = demo_setup("dro", 0, str(database))
    app = DrtuneApp(replace(setup, shift=replace(setup.shift, lot="demo")), live=False)
    try:
        async with app.run_test(size=(132, 42)) as pilot:
            for key in ("space", None):
                await pilot.pause(0.5)
                while app.screen.busy:
                    await pilot.pause(0.2)
                await (pilot.press(key) if key else pilot.pause(0.5))
            return app.export_screenshot()
    finally:
        app.release_instruments()


with tempfile.TemporaryDirectory() as folder:
    svg = asyncio.run(screenshot(Path(folder) / "demo.sqlite"))
svg = re.sub(r"@font-face \{.*?\}", "", svg, flags=re.DOTALL)  # the picture fetches nothing
svg = svg.replace("Fira Code", "DejaVu Sans Mono, Menlo, Consolas")
Path(__file__).with_name("screenshot.svg").write_text(svg, encoding="utf-8")
