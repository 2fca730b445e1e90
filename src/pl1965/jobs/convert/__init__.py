"""The jobs `convert` and `info`.

A batch goes through four stages: `discovery` finds the source files, `inspection` looks into each, `planning` turns
them into tasks, and `writing` carries those out on `workers`. `info` stops after the planning.
"""
