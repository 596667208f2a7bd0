import type { TenantView } from '../lib/app/api/session.ts';

/** The tenant on show. The whole page is mounted afresh when the tenant changes. */
export let tenant: TenantView;

export function enterTenant(entered: TenantView): void {
  tenant = entered;
}

export function isAdmin(): boolean {
  return tenant.role === 'admin';
}
