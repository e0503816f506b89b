"""The `casal study` command: does an assessment recover the recruitment of a simulated fishery?"""
