package onlambda

import (
	"context"
	"encoding/json"
	"log/slog"
	"net/http"
	"os"

	"github.com/aws/aws-lambda-go/lambda"
	"github.com/aws/aws-sdk-go-v2/aws"

	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/web"
)

// Serve answers API Gateway's events with the routes. It never returns.
func Serve(routes func(*app.Env) []web.Route) {
	growStack(0)
	f := &httpFunction{config: Config(), getenv: os.Getenv, routes: routes}
	if os.Getenv(issuerVariable) != "" {
		if err := f.start(""); err != nil {
			Exit(err)
		}
	}
	lambda.Start(f)
}

// httpFunction is a lambda.Handler. Lambda gives it one event at a time.
type httpFunction struct {
	config aws.Config
	getenv func(string) string
	routes func(*app.Env) []web.Route

	log     *slog.Logger
	edge    edge
	handler http.Handler
}

// start takes the API's id for a stack with no domain of its own. API Gateway
// sets that id, where a request's host is the caller's to choose.
func (f *httpFunction) start(apiID string) error {
	env, err := NewEnv(f.config, func(name string) string {
		if name == apiIDVariable {
			return apiID
		}
		return f.getenv(name)
	})
	if err != nil {
		return err
	}
	if f.edge, err = newEdge(f.getenv); err != nil {
		return err
	}
	f.log, f.handler = env.Log, web.Mux(env, f.routes(env))
	return nil
}

func (f *httpFunction) Invoke(ctx context.Context, payload []byte) ([]byte, error) {
	event, err := decodeEvent(payload)
	if err != nil {
		return nil, err
	}
	if f.handler == nil {
		if err := f.start(event.RequestContext.APIID); err != nil {
			return nil, err
		}
	}
	ctx, admitted := f.edge.admit(ctx, &event)
	if !admitted {
		return json.Marshal(failure(http.StatusForbidden, "this address is not served: use Foyer's own domain"))
	}
	return json.Marshal(serveEvent(ctx, f.log, f.handler, event))
}
