/**
 * Where a test record is filed. No sender can choose these names, and a record that has them is ignored, so a test adds
 * no customer, order or event.
 */
export const TEST_FILING = { stream: 'tributary_test', topic: 'tributary/test' };

/** For `like`, over the key of a raw file. */
export const TEST_FILES = `%/day=__/${TEST_FILING.stream}_batch_%`;

export function isTestRecord({ stream, topic }: { stream: string; topic: string }): boolean {
  return stream === TEST_FILING.stream && topic === TEST_FILING.topic;
}

/** What sets a request that Tributary made itself apart from a sender's. */
export interface Trial {
  id: string;
}
