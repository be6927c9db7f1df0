//! The long forms of two tests in `transport`. `make soak` runs them.

use super::{assert_push_and_pull_are_exact, assert_ready_means_ready};

#[test]
#[ignore = "make soak"]
fn two_hundred_starts_each_answer_their_first_command() {
    assert_ready_means_ready(200);
}

#[test]
#[ignore = "make soak"]
fn a_hundred_megabytes_come_back_identical() {
    assert_push_and_pull_are_exact(100 << 20);
}
