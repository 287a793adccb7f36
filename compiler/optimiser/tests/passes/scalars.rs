use crate::{after, assert_count};

const SIMPLIFY: &[&str] = &["simplify", "dead-code"];

#[test]
fn constants_fold_and_equal_sums_are_one() {
    let text = after(
        SIMPLIFY,
        "a word = mul 6, 7\nb word = add x, y\nc word = add y, x\nd word = sub b, c\ne word = add d, a\nreturn e",
    );
    assert_eq!(text, "proc @F word {\nb0(v0 word, v1 word):\n  return 42\n}\n");
}

#[test]
fn a_constant_overflow_fails_after_what_came_before() {
    let text = after(SIMPLIFY, "store.any @G, x\na word = add.trap 32767, 1\nstore.any @G, y\nreturn a");
    assert!(text.ends_with("  store.any @G, v0\n  fail.overflow\n}\n"), "{text}");
}

#[test]
fn sums_that_can_fail_are_not_merged() {
    assert_count(
        &after(SIMPLIFY, "a word = add.trap x, 1\nb word = add.trap a, -1\nreturn b"),
        "add.trap",
        2,
    );
    assert_count(&after(SIMPLIFY, "a word = add x, 1\nb word = add a, -1\nreturn b"), "add", 0);
}

#[test]
fn a_narrowed_product_is_a_single_multiplication_with_one_check() {
    let text = after(
        SIMPLIFY,
        "p long = mulwide x, y\ncheck.lt.overflow p, long'1073741824\nn word = narrow.0.trap p\nreturn n",
    );
    assert!(text.contains("v2 word = mul.trap v0, v1\n  return v2"), "{text}");
    assert_count(&text, "check", 0);
}

#[test]
fn a_check_on_a_product_stays_if_a_store_comes_before_the_narrowing() {
    let body = "p long = mulwide x, y\ncheck.lt.overflow p, long'1073741824\nstore.any @G, 1\nn word = narrow.0.trap p\nreturn n";
    assert_count(&after(SIMPLIFY, body), "check", 1);
}

#[test]
fn shifts_through_a_double_form_are_done_in_a_word() {
    let text = after(
        SIMPLIFY,
        "e long = extend x\nf long = shl e, 15\ng long = sar f, 3\nn word = narrow.15 g\nreturn n",
    );
    assert!(text.contains("v2 word = sar v0, 3\n  return v2"), "{text}");
}

#[test]
fn the_numbers_in_an_address_are_gathered() {
    let text = after(
        SIMPLIFY,
        "m word = and x, 3\ni word = add m, 2\ns word = mul i, 2\np address = add @A, s\nv word = load.any p\nreturn v",
    );
    assert!(text.contains("v3 word = shl v2, 1\n  v4 address = add @A+4, v3"), "{text}");
}

#[test]
fn bytes_are_compared_as_bytes() {
    let text = after(
        SIMPLIFY,
        "b byte = load.any @A\nw word = extend b\nbranch.lt w, 200, yes, no\nyes:\nreturn 1\nno:\nreturn 0",
    );
    assert!(text.contains("branch.ult v2, byte'200"), "{text}");
}

#[test]
fn dead_code_goes_round_loops_too_but_what_can_fail_stays() {
    let body = "u word = mul.trap x, y\njump l(0, 3)\nl(s word, n word):\nt word = add s, x\nm word = add n, -1\nbranch.ne m, 0, l(t, m), end\nend:\nreturn y";
    let text = after(&["dead-code"], body);
    assert_count(&text, "add", 1);
    assert_count(&text, "mul.trap", 1);
}

const FLAG: &str =
    "branch.lt x, y, yes, no\nyes:\njump join(byte'1)\nno:\njump join(byte'0)\njoin(f byte):\n";

#[test]
fn an_edge_that_settles_a_test_passes_it_by() {
    let text =
        after(&["flow"], &format!("{FLAG}branch.ne f, byte'0, one, two\none:\nreturn x\ntwo:\nreturn y"));
    assert_count(&text, "branch", 1);
    assert_count(&text, "jump", 0);
}

#[test]
fn a_parameter_with_one_value_goes() {
    let text = after(
        &["flow"],
        "jump l(x, 3)\nl(k word, n word):\nm word = add n, -1\nbranch.ne m, 0, l(k, m), end\nend:\nreturn k",
    );
    assert!(text.contains("b1(v2 word):") && text.contains("return v0"), "{text}");
}

#[test]
fn a_choice_of_small_numbers_is_made_in_words() {
    assert_count(&after(&["widen", "dead-code"], &format!("{FLAG}w word = extend f\nreturn w")), "byte", 0);
}

#[test]
fn an_instruction_sinks_to_the_branch_that_wants_it() {
    let text = after(&["sink"], "a word = not x\nbranch.eq y, 0, yes, no\nyes:\nreturn a\nno:\nreturn 0");
    assert!(text.contains("b1:\n  v2 word = not v0"), "{text}");
}

#[test]
fn an_address_is_taken_from_the_stepped_pointer() {
    let body = "jump l(@A, 3)\nl(p address, n word):\nq address = add p, 2\nstore.any p, x\nm word = add n, -1\nbranch.ne m, 0, l(q, m), end\nend:\nreturn 0";
    let text = after(&["rebase"], body);
    assert!(text.contains("v5 address = add v4, -2\n  store.any v5, v0"), "{text}");
}

#[test]
fn two_checks_of_a_sum_become_one() {
    let text =
        after(&["fuse-checks"], "i word = add x, 1\ncheck.ge.bounds i, 1\ncheck.le.bounds i, 8\nreturn i");
    assert!(text.contains("check.ule.bounds v0, 7\n  return"), "{text}");
    assert_count(&text, "check", 1);
}

#[test]
fn a_fused_check_against_a_length_fails_just_past_it() {
    let body = "m word = and y, 0\np address = add @A, m\nn word = load.constant p\ni word = add x, 1\ncheck.ge.bounds i, 1\ncheck.le.bounds i, n\nreturn i";
    assert_count(&after(&["fuse-checks"], body), "check.ult.bounds v0", 1);
}
