use crate::{after, assert_count, loop_of};

/// A loop of `i` from 1 to the limit, whose body makes `t` from the sum `s`.
fn counting(limit: &str, body: &str) -> String {
    format!(
        "n word = and y, 15\nbranch.gt 1, {limit}, end(0), l(1, 0)\nl(i word, s word):\n{body}
         branch.ge i, {limit}, end(t), next\nnext:\nj word = add i, 1\njump l(j, t)\nend(r word):\nreturn r"
    )
}

const ELEMENT: &str = "k word = shl i, 1\np address = add @A, k\nv word = load.any p\nt word = add s, v";

#[test]
fn a_test_at_the_top_is_repeated_at_the_bottom() {
    let body = "slot s0 2 X\n---store.any &s0, x\njump top\ntop:\nv word = load.any &s0\nbranch.gt v, 0, body, end
        body:\nw word = load.any &s0\nh word = sar w, 1\ncall @SHOW, h\nu word = add h, -1\nstore.any &s0, u\njump top\nend:\nreturn 0";
    let text = after(&["rotate", "flow"], body);
    assert_count(&text, "branch", 2);
    assert_count(&text, "jump", 0);
}

#[test]
fn unchanging_work_leaves_the_loop() {
    let text = after(
        &["hoist"],
        &counting("n", "m word = mul x, x\ng word = load.any @G\na word = xor m, g\nt word = add s, a"),
    );
    assert!(!["mul", "load", "xor"].iter().any(|op| loop_of(&text).contains(op)), "{text}");
}

#[test]
fn what_can_fail_does_not_move_before_a_store() {
    assert_count(
        loop_of(&after(
            &["hoist"],
            &counting("n", "m word = mul.trap x, x\nstore.any @G, i\nt word = xor s, m"),
        )),
        "mul",
        0,
    );
    assert_count(
        loop_of(&after(
            &["hoist"],
            &counting("n", "store.any @G, i\nm word = mul.trap x, x\nt word = xor s, m"),
        )),
        "mul",
        1,
    );
}

#[test]
fn a_load_stays_in_a_loop_that_may_store_there_or_leave_early() {
    assert_count(
        loop_of(&after(
            &["hoist"],
            &counting("n", "g word = load.any @G\nstore.any @G, i\nt word = add s, g"),
        )),
        "load",
        1,
    );
    let timed_wait =
        counting("n", "g word = load.any @G\nbranch.eq g, x, end(i), on\non:\nt word = add s, 1");
    assert_count(loop_of(&after(&["hoist"], &timed_wait)), "load", 1);
}

#[test]
fn a_guarded_copy_of_a_loop_needs_no_checks() {
    let text = after(
        &["version", "ranges"],
        &counting("n", &format!("check.ge.bounds i, 1\ncheck.le.bounds i, 8\n{ELEMENT}")),
    );
    assert_count(&text, "load", 2);
    assert_count(&text, "check", 1);
}

#[test]
fn a_subscript_becomes_a_pointer_that_steps() {
    let text = after(&["ranges", "reduce", "simplify", "dead-code"], &counting("8", ELEMENT));
    assert!(text.contains("@A+2)") && !text.contains("shl"), "{text}");
}

#[test]
fn evenly_spaced_rows_are_stepped_through_without_their_table() {
    let body = "k word = shl i, 1\np address = add @ROWS, k\nrow address = load.constant p\nq address = add row, 4\nv word = load.any q\nt word = add s, v";
    let text = after(&["ranges", "reduce", "simplify", "dead-code"], &counting("3", body));
    assert!(text.contains("@ROWS+12)") && !text.contains("load.constant"), "{text}");
}

#[test]
fn a_loop_counts_down_only_if_it_is_known_to_meet_its_bound() {
    let text = after(&["ranges", "count-down", "simplify", "dead-code"], &counting("n", "t word = add s, x"));
    assert!(loop_of(&text).contains(", -1\n") && !loop_of(&text).contains(", 1\n"), "{text}");
    let unguarded = "n word = and x, 7\njump l(4, 0)\nl(i word, s word):\nt word = add s, 2\nj word = add i, 1\nbranch.lt i, n, l(j, t), end\nend:\nreturn t";
    assert_count(&after(&["ranges", "count-down"], unguarded), "branch.lt", 1);
}

#[test]
fn unrolling_keeps_the_number_of_trips_whatever_it_is() {
    for trips in 2..40 {
        let body = format!(
            "jump l({trips}, x)\nl(n word, s word):\nt word = add s, y\nstore.any @G, t\nm word = add n, -1\nbranch.ne m, 0, l(m, t), end\nend:\nreturn t"
        );
        let text = after(&["unroll", "flow", "dead-code"], &body);
        assert!(text.matches("store").count() > 1 && text.matches("branch").count() <= 1, "{text}");
    }
}
