// The playground's limits. docs/playground.md lists them.

export const MIB = 1 << 20;

/** The bytes that one run may hold, and may write. */
export const RUN_LIMITS = { memory: 256 * MIB, output: 4 * MIB };

/** How long one test case may run, as in `esojit test`. */
export const CASE_SECONDS = 10;

/** The size of the JSON that a link holds. */
export const LINK_BYTES = 4 * MIB;

export const MOST_FILES = 32;
export const MOST_CASES = 50;
export const LONGEST_NAME = 100;
