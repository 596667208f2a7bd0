/** The tracking calls, one of which is each event's `type`. An event from any other source is a `track`. */
export const CALL_TYPES = ['identify', 'track', 'page', 'screen', 'group', 'alias'] as const;
