"""From a program to a plan: paths, speeds, threads and spindle commands, before anything moves."""
