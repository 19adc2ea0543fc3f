"""The modules behind scripts/benchmark.

filtrations   builds boundary matrices of Rips, alpha and cubical complexes
workloads     names them, and keeps their files in a folder
timing        runs one command, and measures its time and memory
peak_memory   the wrapper that timing puts round each process
phat, ours    each tool's command, and what it answered
comparison    runs the tools in turn on one workload
report        the Markdown table
"""
