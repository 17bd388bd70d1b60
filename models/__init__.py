"""The Pyomo models, one a file, and the gateway to HiGHS."""
