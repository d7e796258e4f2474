// Lists the kinds of Azure resource that the stack's `diagnosticsFrom` option can name, and finds the category under
// which each exports its access log. diagnostic-settings.ts then sets the export up.
import * as cdn from "@pulumi/azure-native/cdn/index.js";
import * as frontdoor from "@pulumi/azure-native/frontdoor/index.js";
import * as network from "@pulumi/azure-native/network/index.js";
import * as web from "@pulumi/azure-native/web/index.js";
import type { InvokeOptions } from "@pulumi/pulumi";
import { refusal } from "./errors.js";
import { type Located, type PipelineInfo, readInSameRegion } from "./existing.js";
import { parseResourceId, type ResourceId, type ResourceKind } from "./resource-id.js";

/** The diagnostic log categories that hold access logs. */
export const ACCESS_LOG_CATEGORIES = [
  "AppServiceHTTPLogs",
  "FrontDoorAccessLog",
  "AzureCdnAccessLog",
  "ApplicationGatewayAccessLog",
];

/** A kind of Azure resource that serves HTTP requests. */
interface Server extends ResourceKind {
  /** Reads the resource from Azure. The result's `category` names its access log, and is undefined if it has none. */
  get(id: ResourceId, options: InvokeOptions): Promise<Located & { category: string | undefined }>;
}

const SERVERS: readonly Server[] = [
  {
    title: "an App Service site",
    type: "Microsoft.Web/sites",
    async get({ resourceGroupName, name }, options) {
      const site = await web.getWebApp({ resourceGroupName, name }, options);
      return { ...site, category: site.kind?.includes("functionapp") ? undefined : "AppServiceHTTPLogs" };
    },
  },
  {
    title: "a Front Door or CDN profile",
    type: "Microsoft.Cdn/profiles",
    async get({ resourceGroupName, name: profileName }, options) {
      const profile = await cdn.getProfile({ resourceGroupName, profileName }, options);
      const isFrontDoor = profile.sku.name?.endsWith("_AzureFrontDoor");
      return { ...profile, category: isFrontDoor ? "FrontDoorAccessLog" : "AzureCdnAccessLog" };
    },
  },
  {
    title: "a classic Front Door",
    type: "Microsoft.Network/frontDoors",
    async get({ resourceGroupName, name: frontDoorName }, options) {
      const door = await frontdoor.getFrontDoor({ resourceGroupName, frontDoorName }, options);
      return { ...door, category: "FrontdoorAccessLog" };
    },
  },
  {
    title: "an Application Gateway",
    type: "Microsoft.Network/applicationGateways",
    async get({ resourceGroupName, name: applicationGatewayName }, options) {
      const gateway = await network.getApplicationGateway({ resourceGroupName, applicationGatewayName }, options);
      return { ...gateway, category: "ApplicationGatewayAccessLog" };
    },
  },
];

/** Returns the kind of server that a resource id names, or undefined if it names none. */
export const serverOf = (id: string): Server | undefined => SERVERS.find((kind) => parseResourceId(id, kind));

/** The end of the error message for an id that names no server. */
export const SERVER_ID_RULE =
  `must be the id of ${SERVERS.map(({ title }) => title).join(", or ")}: ` +
  "/subscriptions/<id>/resourceGroups/<group>/providers/<provider>/<type>/<name>";

/** A resource's access log, as a diagnostic setting names it. */
export interface AccessLog {
  readonly resourceId: string;
  readonly category: string;
}

/**
 * Looks a resource up in Azure, and returns its access log. Throws if the pipeline cannot use it.
 * @param key The option that named the resource, for error messages.
 */
export async function inspectAccessLog(key: string, resourceId: string, pipeline: PipelineInfo): Promise<AccessLog> {
  const server = serverOf(resourceId);
  if (!server) throw refusal(key, SERVER_ID_RULE);
  const { name, category } = await readInSameRegion(key, resourceId, server, pipeline, (id) =>
    server.get(id, { parent: pipeline.parent }),
  );
  if (category) return { resourceId, category };
  throw refusal(key, `names ${name}, a function app, which has no access log; use applicationInsightsId instead`);
}
