import type { TenantTable } from '../declaration.ts';

/** What the shop sells. */
export const CATALOG: Record<string, TenantTable> = {
  products: {
    columns: { text: 'subject source id title vendor product_type status', boolean: 'is_deleted' },
    filledBy: { model: 'catalog/products' },
    owner: 'subject',
    erasure: 'recompute',
    export: { nothing: 'The catalogue' },
    view: 'source id title vendor product_type status is_deleted',
    lake: { version: 1, columns: 'source id title vendor product_type status is_deleted', key: 'subject' },
    sparkKey: 'subject',
  },
  variants: {
    columns: { text: 'subject source product_id id title sku inventory_item_id', money: 'price' },
    filledBy: { model: 'catalog/variants' },
    owner: 'subject',
    erasure: 'recompute',
    export: { nothing: 'The catalogue' },
    view: 'source product_id id title sku price inventory_item_id',
  },
  inventory_levels: {
    columns: { text: 'subject source inventory_item_id location_id', integer: 'available', timestamptz: 'updated_at' },
    filledBy: { model: 'catalog/inventory_levels' },
    owner: 'subject',
    erasure: 'recompute',
    export: { nothing: 'The catalogue' },
    view: 'source inventory_item_id location_id available updated_at',
  },
};
