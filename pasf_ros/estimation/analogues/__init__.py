"""What effort was usual when the robot moved like this. It needs no cycle and no tracker."""
