package bridge

import (
	"context"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/openfoam/pack"
)

func (c *call) compress(ctx context.Context) error {
	r, err := c.bounds()
	if err != nil {
		return err
	}
	a := c.arrays["x"]
	a.Names = []string{"value"} // as the command names the signal of a .npy file
	stored, result, err := archive.EncodeArray(ctx, &a, r.Keep, r.Limits)
	if err == nil {
		c.reply.Warnings = result.Warnings()
	}
	return c.putArchive(stored, err)
}

func (c *call) decompress(ctx context.Context) error {
	stored, err := archive.Parse(get[byte](c, "archive"))
	if err != nil {
		return err
	}
	a, err := stored.Array(ctx)
	if err == nil {
		put(c, "x", a.Type, a.Data, a.Shape...)
		c.reply.Arrays[0].Fortran = a.Fortran
	}
	return err
}

func (c *call) openPack(ctx context.Context) (err error) {
	c.pack, err = pack.Open(context.WithoutCancel(ctx), string(get[byte](c, "path")), pack.Options{Engine: c.engine})
	if err == nil {
		c.opening, c.reply.Names = &c.reply, make([][]string, 1)
		c.reply.Names[0], err = c.pack.AllTimes()
	}
	return err
}

func (c *call) field(context.Context) error {
	s, err := c.pack.WholeField(c.Name)
	c.opening.mu.Lock()
	defer c.opening.mu.Unlock()
	c.reply.Warnings, c.opening.Warnings = c.opening.Warnings, nil
	return c.putSignal(s, err)
}
