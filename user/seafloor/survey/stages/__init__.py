"""The stages of the flows, a file to a job. `survey/stage.py` says what a stage is."""
