import { z } from 'zod';

/** The schema of a connector's settings: an object whose literal `type` names the connector in tributary.yml. */
export type ConnectorSchema<Settings> = z.ZodType<Settings> & { shape: { type: { value: string } } };

interface Connector {
  settings: ConnectorSchema<unknown>;
}

function typeOf({ settings }: Connector): string {
  return settings.shape.type.value;
}

export function byType<Each extends Connector>(connectors: Each[]): Record<string, Each> {
  return Object.fromEntries(connectors.map((connector) => [typeOf(connector), connector]));
}

/** The schema that accepts the settings of any of the connectors, told apart by `type`. */
export function settingsOfAny<Each extends Connector>(connectors: Each[]): z.ZodType<z.output<Each['settings']>> {
  const options = connectors.map(({ settings }) => settings as z.ZodType) as [z.ZodObject];
  return z.discriminatedUnion('type', options) as z.ZodType as z.ZodType<z.output<Each['settings']>>;
}
