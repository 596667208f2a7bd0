export const TASTES = ['black', 'green', 'oolong', 'herbal'] as const;
export type Taste = (typeof TASTES)[number];

export interface Product {
  id: number;
  sku: string;
  title: string;
  kind: Taste | 'teaware' | 'gifts';
  cents: number;
  /** How often the product is chosen, relative to the others. */
  appeal: number;
}

const ROWS: [string, string, Product['kind'], number, number][] = [
  ['SET-IRON', 'Cast-iron tea set', 'teaware', 24_000, 0.5],
  ['TEA-OOLONG', 'High-mountain oolong', 'oolong', 3850, 6],
  ['KIT-MATCHA', 'Matcha starter kit', 'gifts', 6400, 2],
  ['TEA-BREAKFAST', 'Fernway breakfast', 'black', 1600, 12],
  ['TEA-EARL', 'Earl Grey', 'black', 1750, 10],
  ['TEA-CHAI', 'Masala chai', 'black', 1800, 7],
  ['TEA-DARJEELING', 'First-flush Darjeeling', 'black', 3200, 4],
  ['TEA-SENCHA', 'Sencha', 'green', 2200, 8],
  ['TEA-JASMINE', 'Jasmine pearls', 'green', 2800, 6],
  ['TEA-GENMAICHA', 'Genmaicha', 'green', 1700, 4],
  ['TEA-MATCHA', 'Ceremonial matcha', 'green', 3600, 6],
  ['TEA-MILK', 'Milk oolong', 'oolong', 2600, 5],
  ['TEA-ROASTED', 'Charcoal-roasted oolong', 'oolong', 3000, 3],
  ['TEA-CHAMOMILE', 'Chamomile', 'herbal', 1400, 6],
  ['TEA-MINT', 'Peppermint', 'herbal', 1300, 5],
  ['TEA-ROOIBOS', 'Vanilla rooibos', 'herbal', 1500, 5],
  ['POT-GLASS', 'Glass teapot', 'teaware', 4200, 3],
  ['KETTLE', 'Gooseneck kettle', 'teaware', 8900, 1.5],
  ['MUG-INFUSER', 'Infuser mug', 'teaware', 2400, 4],
  ['GAIWAN', 'Porcelain gaiwan', 'teaware', 2900, 1.5],
  ['BOX-SAMPLER', 'Twelve-tea sampler', 'gifts', 3400, 5],
  ['BOX-HAMPER', 'Afternoon tea hamper', 'gifts', 7800, 1.5],
];

export const PRODUCTS: Product[] = ROWS.map(([sku, title, kind, cents, appeal], index) => ({
  id: 501 + index,
  sku,
  title,
  kind,
  cents,
  appeal,
}));

export const [TEA_SET, OOLONG, MATCHA_KIT] = PRODUCTS as [Product, Product, Product];

/** What people type into the search box. The demo's tributary.yml gives all but the last their categories. */
export const KEYWORDS: Record<Taste | 'other', string[]> = {
  black: ['earl grey', 'chai', 'breakfast tea', 'darjeeling'],
  green: ['matcha', 'sencha', 'jasmine'],
  oolong: ['oolong', 'milk oolong'],
  herbal: ['chamomile', 'caffeine free', 'rooibos'],
  other: ['teapot', 'kettle', 'gift box', 'sampler', 'free shipping'],
};

export function dollars(cents: number): string {
  return `${Math.trunc(cents / 100)}.${String(cents % 100).padStart(2, '0')}`;
}
