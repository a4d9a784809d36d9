package onlambda

// Meanwhile does work that the first request is likely to need, while the function waits for that request and for the table.
// An error is dropped, because the request that needs the work meets it too.
func Meanwhile(prepare func() error) {
	go func() {
		growStack(0)
		_ = prepare()
	}()
}

// growStack gives the goroutine at once the stack that a request needs. Go would otherwise double it several times, and
// each time read the description of every function on it, from pages of the binary that are not yet in memory.
//
//go:noinline
func growStack(at int) byte {
	var room [40 << 10]byte
	return room[at]
}
