"""Background work. Each module has `run(services)` and `EVERY_S`, the least pause between runs.

A job runs on one worker at a time, and any worker may run it next, so it keeps its state in the
registry. A job that shares out its own work sets `ON_EVERY_WORKER = True`. One that may run long
sets `REST_FACTOR`, and rests that many times as long as it worked.
"""
