"""The modules behind scripts/benchmark.

filtrations       builds boundary matrices of Rips, alpha and cubical complexes
samples           generates random images and point clouds
workloads         names the inputs, and keeps their files in a folder
timing            runs one command, and measures its time and memory
ours, phat, peers each tool's command, and what it answered
answers           compares what they answered
representatives   checks our cycles against the input
footprint         sets our memory beside its allowance and its estimate
records           keeps results as JSON, and takes medians over them
markdown, plot    show them
suites/           what each suite runs and reports
programs/         what runs in the measured processes
"""
