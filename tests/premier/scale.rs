//! Programs that end at once if each step costs what its tokens cost, and never if it costs the size of
//! the data or of the code.

use crate::esojit;

fn ends_soon_with(source: &str, expected: &str) {
    esojit("run --timeout 30s", source).succeeds_with(expected);
}

#[test]
fn the_data_is_pushed_extended_and_indexed_without_a_copy() {
    for c in ['a', 'é'] {
        // Each step appends while the stack still holds the old data.
        ends_soon_with(&format!("Q\\i2999999~*Al\"%s\"\\%i2999999=*\n{c}"), "3000000");
    }
}

#[test]
fn the_data_can_be_a_queue() {
    ends_soon_with("'é3000000*$0[A<Q1L$s:3000000=\"@O0e\"\\*TI]#", "3000000\n");
}

#[test]
fn a_string_grows_at_both_ends_without_a_copy() {
    ends_soon_with("'.3000000*$\"\"[+'é\\+:l\"%s\"\\%is3000000=*]#", "5999998");
}

#[test]
fn added_code_is_all_that_is_tokenized() {
    for operator in ['a', 'T'] {
        ends_soon_with(&format!("'.500000*$[\"  \"{operator}Pl\"%s\"\\%is500000=*]#"), "1000021");
    }
}

#[test]
fn unchanged_code_is_not_tokenized() {
    let comment = "x".repeat(1_000_000);
    ends_soon_with(&format!("'.500000*$[{comment}P#]#"), "");
    ends_soon_with(&format!("'.500000*$[{comment}@\\:#][{comment}@ \\:#]:#"), "");
}

#[test]
fn a_huge_program_runs() {
    let count = 500_000;
    ends_soon_with(&format!("0{}", " 1+".repeat(count)), "500000");
    ends_soon_with(&format!("{}\n0\n{}", count + 1, "s\n".repeat(count)), "500000");
    ends_soon_with(&format!("{}{}l", "[".repeat(count), "]".repeat(count)), "999998");
    ends_soon_with(&format!("1{} 9%", "0".repeat(count)), "1");
}
