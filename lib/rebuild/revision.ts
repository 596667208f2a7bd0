/**
 * Raise it in a release whose mappers or models give other results for records that are already stored. Each tenant
 * with history is then rebuilt by itself, once.
 */
export const REVISION = 2;
