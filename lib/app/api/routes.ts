import { alertRoutes } from './alert-routes.ts';
import { crmRoutes } from './crm-routes.ts';
import { deadLetterRoutes } from './dead-letter-routes.ts';
import { destinationRoutes } from './destination-routes.ts';
import { engagementRoutes } from './engagement-routes.ts';
import { erasureRoutes } from './erasure-routes.ts';
import { extractRoutes } from './extract-routes.ts';
import { identityRoutes } from './identity-routes.ts';
import { importPreviewRoutes } from './import-preview-routes.ts';
import { importRoutes } from './import-routes.ts';
import { insightRoutes } from './insight-routes.ts';
import { lakeRoutes } from './lake-routes.ts';
import { matchRoutes } from './match-routes.ts';
import { pipelineRoutes } from './pipeline-routes.ts';
import { predictionRoutes } from './prediction-routes.ts';
import { privacyRoutes } from './privacy-routes.ts';
import { profileRoutes } from './profile-routes.ts';
import { qualityRoutes } from './quality-routes.ts';
import { rebuildRoutes } from './rebuild-routes.ts';
import { reportRoutes } from './report-routes.ts';
import { runRoutes } from './run-routes.ts';
import { segmentRoutes } from './segment-routes.ts';
import { singerRoutes } from './singer-routes.ts';
import { sourceRoutes } from './source-routes.ts';
import { sqlRoutes } from './sql-routes.ts';
import { suppressionRoutes } from './suppression-routes.ts';
import { tableRoutes } from './table-routes.ts';
import { uploadRoutes } from './upload-routes.ts';

export const ROUTES = [
  ...pipelineRoutes,
  ...profileRoutes,
  ...identityRoutes,
  ...matchRoutes,
  ...reportRoutes,
  ...engagementRoutes,
  ...predictionRoutes,
  ...segmentRoutes,
  ...insightRoutes,
  ...destinationRoutes,
  ...suppressionRoutes,
  ...erasureRoutes,
  ...privacyRoutes,
  ...sourceRoutes,
  ...tableRoutes,
  ...crmRoutes,
  ...runRoutes,
  ...deadLetterRoutes,
  ...qualityRoutes,
  ...alertRoutes,
  ...uploadRoutes,
  ...singerRoutes,
  ...extractRoutes,
  ...importRoutes,
  ...importPreviewRoutes,
  ...rebuildRoutes,
  ...lakeRoutes,
  ...sqlRoutes,
];
