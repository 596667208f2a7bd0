/** What the SDK throws when S3 is overloaded. */
export const outage = () =>
  Object.assign(new Error('Please reduce your request rate.'), { $metadata: { httpStatusCode: 503 } });

/** The same function, but its first calls meet an outage. */
export function downFor(calls, work) {
  let left = calls;
  return (...args) => (left-- > 0 ? Promise.reject(outage()) : work(...args));
}
