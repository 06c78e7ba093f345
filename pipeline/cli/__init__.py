"""The command line: a thin call to each public function."""
