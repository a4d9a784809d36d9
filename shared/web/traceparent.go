package web

import (
	"log/slog"
	"net/http"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/lazy"
)

// traceparent is the header of W3C Trace Context. A later version may have more fields.
var traceparent = lazy.Regexp(`^([0-9a-f]{2})-([0-9a-f]{32})-([0-9a-f]{16})-[0-9a-f]{2}(-|$)`)

// traceAttrs ties a request's log line to its caller's trace. A header that is not well formed is ignored.
func traceAttrs(r *http.Request) []slog.Attr {
	sent := r.Header.Values("Traceparent")
	if len(sent) != 1 {
		return nil
	}
	m := traceparent().FindStringSubmatch(sent[0])
	if m == nil || m[1] == "ff" || (m[1] == "00" && m[4] != "") || strings.Trim(m[2], "0") == "" || strings.Trim(m[3], "0") == "" {
		return nil
	}
	return []slog.Attr{slog.String("traceparent", strings.TrimSuffix(m[0], "-")), slog.String("traceId", m[2])}
}
