//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// UPDATE sets the CX values at DI to Y0 times those at SCALED plus those at PLAIN.
#define UPDATE(SCALED, PLAIN) \
	XORQ    AX, AX                 \
	MOVQ    CX, DX                 \
	ANDQ    $-8, DX                \
	JZ      single                 \
eight:                             \
	VMULPD  (SCALED)(AX*8), Y0, Y1   \
	VMULPD  32(SCALED)(AX*8), Y0, Y2 \
	VADDPD  (PLAIN)(AX*8), Y1, Y1    \
	VADDPD  32(PLAIN)(AX*8), Y2, Y2  \
	VMOVUPD Y1, (DI)(AX*8)         \
	VMOVUPD Y2, 32(DI)(AX*8)       \
	ADDQ    $8, AX                 \
	CMPQ    AX, DX                 \
	JLT     eight                  \
single:                            \
	CMPQ    AX, CX                 \
	JGE     done                   \
	VMULSD  (SCALED)(AX*8), X0, X1 \
	VADDSD  (PLAIN)(AX*8), X1, X1  \
	VMOVSD  X1, (DI)(AX*8)         \
	INCQ    AX                     \
	JMP     single                 \
done:                              \
	VZEROUPPER

// func axpy(dst []float64, a float64, x []float64)
TEXT ·axpy(SB), NOSPLIT, $0-56
	MOVQ         dst_base+0(FP), DI
	VBROADCASTSD a+24(FP), Y0
	MOVQ         x_base+32(FP), SI
	MOVQ         x_len+40(FP), CX
	UPDATE(SI, DI)
	RET

// func xpay(dst []float64, a float64, x []float64)
TEXT ·xpay(SB), NOSPLIT, $0-56
	MOVQ         dst_base+0(FP), DI
	VBROADCASTSD a+24(FP), Y0
	MOVQ         x_base+32(FP), SI
	MOVQ         x_len+40(FP), CX
	UPDATE(DI, SI)
	RET

// TERM loads factor AX into Y8 and the offset of its row into BX.
#define TERM \
	MOVLQSX      (R9)(AX*4), BX \
	IMULQ        R11, BX        \
	VBROADCASTSD (R8)(AX*8), Y8

#define ADD(OFFSET, SUM) \
	VMULPD OFFSET(SI)(BX*8), Y8, Y9 \
	VADDPD Y9, SUM, SUM

#define ADVANCE(N) \
	ADDQ $(8*N), DI \
	ADDQ $(8*N), SI \
	SUBQ $N, CX

// func combine(dst, factors []float64, rows []int32, x []float64, stride int)
TEXT ·combine(SB), NOSPLIT, $0-104
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ factors_base+24(FP), R8
	MOVQ rows_base+48(FP), R9
	MOVQ rows_len+56(FP), R10
	MOVQ x_base+72(FP), SI
	MOVQ stride+96(FP), R11

sixteen:
	CMPQ    CX, $16
	JLT     four
	VMOVUPD (DI), Y0
	VMOVUPD 32(DI), Y1
	VMOVUPD 64(DI), Y2
	VMOVUPD 96(DI), Y3
	XORQ    AX, AX

terms16:
	TERM
	ADD(0, Y0)
	ADD(32, Y1)
	ADD(64, Y2)
	ADD(96, Y3)
	INCQ    AX
	CMPQ    AX, R10
	JLT     terms16
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	ADVANCE(16)
	JMP     sixteen

four:
	CMPQ    CX, $4
	JLT     one
	VMOVUPD (DI), Y0
	XORQ    AX, AX

terms4:
	TERM
	ADD(0, Y0)
	INCQ    AX
	CMPQ    AX, R10
	JLT     terms4
	VMOVUPD Y0, (DI)
	ADVANCE(4)
	JMP     four

one:
	TESTQ  CX, CX
	JZ     done
	VMOVSD (DI), X0
	XORQ   AX, AX

terms1:
	TERM
	VMULSD (SI)(BX*8), X8, X9
	VADDSD X9, X0, X0
	INCQ   AX
	CMPQ   AX, R10
	JLT    terms1
	VMOVSD X0, (DI)
	ADVANCE(1)
	JMP    one

done:
	VZEROUPPER
	RET

#define PRODUCT(OFFSET, SUM) \
	VMOVUPD OFFSET(SI), Y4     \
	VMULPD  OFFSET(DX), Y4, Y4 \
	VADDPD  Y4, SUM, SUM

// func dot(partial *[16]float64, x, y []float64)
TEXT ·dot(SB), NOSPLIT, $0-56
	MOVQ   partial+0(FP), DI
	MOVQ   x_base+8(FP), SI
	MOVQ   x_len+16(FP), CX
	MOVQ   y_base+32(FP), DX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

loop:
	PRODUCT(0, Y0)
	PRODUCT(32, Y1)
	PRODUCT(64, Y2)
	PRODUCT(96, Y3)
	ADDQ    $128, SI
	ADDQ    $128, DX
	SUBQ    $16, CX
	JGT     loop
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	VZEROUPPER
	RET

// COLUMN adds the factor at OFFSET times the eight values in Y8 and Y9 to LOW and HIGH.
#define COLUMN(OFFSET, LOW, HIGH) \
	VBROADCASTSD OFFSET(AX), Y10 \
	VMULPD       Y8, Y10, Y11    \
	VMULPD       Y9, Y10, Y12    \
	VADDPD       Y11, LOW, LOW   \
	VADDPD       Y12, HIGH, HIGH

#define STORE(COLUMN, LOW, HIGH) \
	VMOVUPD LOW, (COLUMN*8*const_TileHeight)(DI)     \
	VMOVUPD HIGH, (COLUMN*8*const_TileHeight+32)(DI)

// func mulTile(dst *Tile, n int, factors [][TileWidth]float64, x []float64, stride int)
TEXT ·mulTile(SB), NOSPLIT, $0-72
	MOVQ dst+0(FP), DI
	MOVQ n+8(FP), CX
	MOVQ x_base+40(FP), SI
	MOVQ stride+64(FP), R11
	SHLQ $3, R11

rows:
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7
	MOVQ   factors_base+16(FP), AX
	MOVQ   factors_len+24(FP), DX
	MOVQ   SI, BX

terms:
	VMOVUPD    (BX), Y8
	VMOVUPD    32(BX), Y9
	PREFETCHT0 128(BX)
	COLUMN(0, Y0, Y1)
	COLUMN(8, Y2, Y3)
	COLUMN(16, Y4, Y5)
	COLUMN(24, Y6, Y7)
	ADDQ       $32, AX
	ADDQ       R11, BX
	DECQ       DX
	JNZ        terms
	STORE(0, Y0, Y1)
	STORE(1, Y2, Y3)
	STORE(2, Y4, Y5)
	STORE(3, Y6, Y7)
	ADVANCE(8)
	JGT        rows
	VZEROUPPER
	RET
