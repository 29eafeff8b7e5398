"""What the kind `cpg-islands` adds to a result: each island's composition, and warnings."""
