"""A battery plant that turns curtailed wind into firm peak power."""
