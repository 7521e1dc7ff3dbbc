package enroll

// The signup package and the root package have a *myaccount.Handler, and need the Enroller
// inside it. An exported method would hand that over, but would then be part of the public API for
// good. So the Handler embeds a Holder under an unexported name. That gives it the Holder's
// unexported method, which only this package can call.

// A Holder lets [Of] reach the Enroller of the type that embeds it.
type Holder struct{ held *Enroller }

// Hold returns a Holder of e.
func Hold(e *Enroller) Holder { return Holder{e} }

func (h Holder) enroller() *Enroller { return h.held }

// Of returns the Enroller of a type that embeds a [Holder].
func Of(h interface{ enroller() *Enroller }) *Enroller { return h.enroller() }
