package caller

import (
	"context"
	"time"
)

// cleanUpTime fits between a request's own time limit and API Gateway's.
const cleanUpTime = 3 * time.Second

// CleanUp returns a context for putting things right after a failure. The failure may be
// that ctx has ended, so the new one has a short time of its own.
func CleanUp(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), cleanUpTime)
}
