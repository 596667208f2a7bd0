export const ROLES = ['admin', 'viewer'] as const;

/** What a token may do. A viewer only reads, and is shown personal values masked. */
export type Role = (typeof ROLES)[number];
