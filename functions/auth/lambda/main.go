// Command lambda is the auth function on AWS Lambda.
package main

import (
	"github.com/foyer-sso/foyer/functions/auth"
	"github.com/foyer-sso/foyer/shared/web/onlambda"
)

func main() {
	onlambda.Meanwhile(auth.RehearseLogin)
	onlambda.Serve(auth.Routes)
}
