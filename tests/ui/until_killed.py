"""Opens a study in the panel, runs a model, and halts half way through saving the result."""

import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]
sys.path[:0] = [str(ROOT / "scripts"), str(ROOT / "tests")]


def main():
    import headless

    headless.start_qgis()
    from support.desktop import Desktop, ask, settle

    from ambulance_planner.ui.study import tables

    def copy_and_halt(source, target, table, copy=tables.copy):
        target.execute("PRAGMA cache_size = 1")  # so that the half-done work is on the disk
        copy(source, target, table)
        if table.endswith("_response"):
            print("half written", flush=True)
            time.sleep(600)

    desktop = Desktop()
    panel = desktop.open_panel()
    panel.session.open(Path(sys.argv[1]))
    ask(panel, "mexclp")
    tables.copy = copy_and_halt
    panel.step_button.click()
    settle(panel)


if __name__ == "__main__":
    main()
