/**
 * The stream and topic of a test record. No sender can choose these names, and a record that has them is ignored, so a
 * test adds no customer, order or event.
 */
export const TEST_FILING = { stream: 'tributary_test', topic: 'tributary/test' };

/** A SQL `like` pattern for the keys of the raw files that hold test records. */
export const TEST_FILES = `%/day=__/${TEST_FILING.stream}_batch_%`;

export function isTestRecord({ stream, topic }: { stream: string; topic: string }): boolean {
  return stream === TEST_FILING.stream && topic === TEST_FILING.topic;
}

/** Marks a request that Tributary made itself, as a test, and so sets it apart from a sender's. */
export interface TestMark {
  id: string;
}
