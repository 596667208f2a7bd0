/** The settings by which a tenant's amounts, times and phone numbers are read. */
export interface TenantLocale {
  currency: string;
  timezone: string;
  country?: string;
}
