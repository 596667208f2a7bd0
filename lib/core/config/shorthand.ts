import { z } from 'zod';

/** The short form of each setting that has one, so that the JSON Schema can show it beside the full form. */
export const SHORT_FORMS = new WeakMap<object, z.ZodType>();

/** A setting that may also be written in a short form. Unlike a union, this reports mistakes against the full form. */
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
