"""Dispatch strategies compared in closed loop: the optimum, rules, MPC, PSO and the policies."""
