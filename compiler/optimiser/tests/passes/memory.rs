use crate::{after, assert_count};

#[test]
fn slots_become_values_with_parameters_where_paths_meet() {
    let body = "slot s0 2 X\n---store.any &s0, x\nbranch.lt x, y, more, end\nmore:\nstore.any &s0, y\njump end\nend:\nv word = load.any &s0\nreturn v";
    let text = after(&["promote"], body);
    assert!(text.ends_with("b1:\n  jump b2(v1)\nb2(v2 word):\n  return v2\n}\n"), "{text}");
    assert_count(&text, "slot", 0);
}

#[test]
fn a_slot_stays_if_a_label_reads_it_or_its_address_is_used() {
    let body = "slot s0 2 PLAIN\nslot s1 2 LANDED\nslot s2 2 POINTED\n---store.any &s0, x\nstore.any &s1, y\nl label = label.out
        a word = load.any &s0\np address = add &s2, 0\nstore.any p, a\ngoto l
        out:\nv word = load.any &s1\nw word = load.any &s2\ns word = xor v, w\nreturn s";
    let text = after(&["promote"], body);
    assert!(text.contains("slot s0 2 LANDED\n  slot s1 2 POINTED\nb0"), "{text}");
}

fn loads_around(between: &str) -> usize {
    let text = after(
        &["loads"],
        &format!(
            "a word = load.1.1 @G\nn word = not a\n{between}\nb word = load.1.1 @G\nc word = xor n, b\nreturn c"
        ),
    );
    text.matches("load").count()
}

#[test]
fn a_load_is_reused_unless_something_may_have_changed_it() {
    assert_eq!(loads_around(""), 1);
    assert_eq!(loads_around("store.any @G+2, x"), 1);
    assert_eq!(loads_around("store.1.1 @G, x"), 1);
    assert_eq!(loads_around("i word = and x, 2\np address = add @A, i\nstore.1.2 p, x"), 1);
    assert_eq!(loads_around("i word = and x, 2\np address = add @G, i\nstore.any p, x"), 2);
    assert_eq!(loads_around("store.any @G+1, byte'9"), 2);
    assert_eq!(loads_around("call @SHOW"), 2);
}

#[test]
fn a_waiting_loop_reads_its_variable_every_time() {
    let body =
        "store.1 @G, x\njump wait\nwait:\nv word = load.1 @G\nbranch.eq v, 12345, wait, end\nend:\nreturn v";
    let text = after(&["loads", "hoist", "simplify"], body);
    assert!(crate::loop_of(&text).contains("load"), "{text}");
}

#[test]
fn a_device_is_read_as_often_as_the_source_says() {
    assert_count(
        &after(
            &["simplify", "loads", "dead-code"],
            "a word = load.device @G\nb word = load.device @G\nreturn 0",
        ),
        "load",
        2,
    );
}
