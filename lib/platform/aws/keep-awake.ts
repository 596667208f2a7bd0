/** The event of a schedule that only keeps Lambda from making an idle function inactive. */
export const KEEP_AWAKE = { keep_awake: true };

/** A middleware that answers the keep-awake event, which ends the invocation before the function's work begins. */
export function answerKeepAwake({ event }: { event: unknown }): typeof KEEP_AWAKE | undefined {
  return (event as Partial<typeof KEEP_AWAKE> | null)?.keep_awake ? KEEP_AWAKE : undefined;
}
