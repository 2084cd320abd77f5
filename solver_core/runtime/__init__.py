"""What every layer needs of the machine: compiled kernels, threads and the clock."""
