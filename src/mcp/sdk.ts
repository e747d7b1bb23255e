/** The build makes this a file of its own, dist/mcp-sdk.js, so that no other command has to load it. */
export { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
export { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
export { RootsListChangedNotificationSchema } from "@modelcontextprotocol/sdk/types.js";
export { array, boolean, int, strictObject, string } from "zod";
