// `preflight serve`, with the App's options as JSON, since the command line has no flags for lock and back-off times.
import { serve } from "../../dist/cli/serve.js";

process.exitCode = await serve(JSON.parse(process.argv[2]));
