"""What one use of HMMs adds to the general engine. CONTRIBUTING.md says how to add one."""
