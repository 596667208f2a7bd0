import { z } from 'zod';

/** For the JSON Schema, which would otherwise show only the full form. */
export const SHORT_FORMS = new WeakMap<object, z.ZodType>();

/** A setting that may also be written in a short form. Unlike a union, it explains a mistake in terms of the full one. */
export function withShorthand<Full extends z.ZodType, Short>(
  full: Full,
  short: z.ZodType<Short>,
  expand: (written: Short) => unknown,
): z.ZodType<z.output<Full>> {
  const setting = z.preprocess((written) => {
    const result = short.safeParse(written);
    return result.success ? expand(result.data) : written;
  }, full);
  SHORT_FORMS.set(setting, short);
  return setting;
}
