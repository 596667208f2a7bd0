import { subjectOf } from '../../records/facts/kinds.ts';
import { id, instant, integer, money, readId, text } from '../../records/fields.ts';
import { list, maybe, object, read } from '../../records/reader.ts';
import { identified, idOf, type Mapper } from './shapes.ts';

const productShape = object({
  ...identified,
  updated_at: instant,
  title: text,
  vendor: text,
  product_type: text,
  status: text,
  variants: list(object({ ...identified, title: text, sku: text, price: money, inventory_item_id: maybe(id) })),
});

export const mapProduct: Mapper = (payload, { source, sentAt }) => {
  const product = read(productShape, payload);
  const { title, vendor, product_type, status } = product;
  const about = { subject: subjectOf('product', source, idOf(product)), as_of: product.updated_at ?? sentAt };
  return {
    products: [{ ...about, id: idOf(product), title, vendor, product_type, status }],
    variants: product.variants?.map((variant) => {
      const { title, sku, price, inventory_item_id } = variant;
      return { ...about, id: idOf(variant), title, sku, price, inventory_item_id };
    }),
  };
};

const deletionShape = object(identified);

export const mapProductDeletion: Mapper = (payload, { source, sentAt }) => {
  const id = idOf(read(deletionShape, payload));
  return { products: [{ subject: subjectOf('product', source, id), as_of: sentAt, id, is_deleted: true }] };
};

const levelShape = object({
  inventory_item_id: id,
  location_id: id,
  admin_graphql_api_id: text,
  available: integer,
  updated_at: instant,
});

export const mapInventoryLevel: Mapper = (payload, { source, sentAt }) => {
  const { location_id, available, updated_at, ...level } = read(levelShape, payload);
  const exactItemId = readId(level.admin_graphql_api_id?.split('inventory_item_id=')[1]);
  const inventory_item_id = exactItemId ?? level.inventory_item_id;
  const about = { subject: subjectOf('inventory', source, inventory_item_id), as_of: updated_at ?? sentAt };
  return { inventory_levels: [{ ...about, id: location_id, inventory_item_id, location_id, available }] };
};
