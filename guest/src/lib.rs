//! What runs inside the guest: init, agent and probe.
