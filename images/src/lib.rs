//! Guest kernels and initial file systems.
