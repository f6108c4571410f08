"""The smallest ball that leaves k points out: minimise the (k+1)-th largest reach.

That is not convex, so a search chooses the points, and proves a bound over all choices. The
problem is then posed on the rest, and any method runs on it.
"""
