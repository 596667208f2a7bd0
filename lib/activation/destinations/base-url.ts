import { confidentialUrl } from '../../core/config/urls.ts';

/** The setting for a vendor's API address, for users who reach it through a proxy. Paths are appended to it. */
export const baseUrl = confidentialUrl
  .refine((url) => !/[?#]/.test(url), { error: 'must end with its host or path, and have no query' })
  .overwrite((url) => url.replace(/\/+$/, ''));
